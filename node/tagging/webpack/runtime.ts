// Puts the tags runtime beside the bundler's own runtime, which each entry point and each worker has.
import { developmentRuntime, embeddedRuntime, type Platform } from '../embedded';
import type { Build } from './plugin';
import type { Chunk, Compiler } from './types';

/** `reportPath` is where a dev server takes reports. */
export function embedRuntime(compiler: Compiler, { options, isNext }: Build, reportPath?: string | false): void {
  const platform = platformOf(compiler);
  const code = options.floating
    ? developmentRuntime(options, platform, reportPath || undefined)
    : embeddedRuntime(options, platform);

  class TagsRuntime extends compiler.webpack.RuntimeModule {
    generate(): string {
      return code;
    }

    /** A function around it would start with a parenthesis, and go on from a banner that has no semicolon. */
    shouldIsolate(): boolean {
      return false;
    }
  }

  // This leaves out child compilers, whose output is often run during the build.
  compiler.hooks.thisCompilation.tap('trace-dangling', (compilation) => {
    compilation.hooks.additionalTreeRuntimeRequirements.tap('trace-dangling', (chunk) => {
      if (isNext || !isLibrary(chunk, compiler)) compilation.addRuntimeModule(chunk, new TagsRuntime('trace-dangling'));
    });
  });
}

/** These presets follow from `target` and from browserslist. Electron's renderers and NW.js have both Node and a page. */
function platformOf({ options: { externalsPresets: has } }: Compiler): Platform {
  return has.node && !has.electronRenderer && !has.electronPreload && !has.nwjs ? 'node' : 'page';
}

/** A library keeps its tags, and leaves it to the application to start the runtime. */
function isLibrary(chunk: Chunk, { options: { output, entry } }: Compiler): boolean {
  if (output.library) return true;
  const entries = typeof entry === 'object' ? entry : {};
  const own = chunk.getEntryOptions?.() ?? entries[chunk.name ?? ''];
  // Several entries may share a chunk that holds only the runtime.
  const served = own ? [own] : Object.values(entries).filter(({ runtime }) => runtime && runtime === chunk.name);
  return served.length > 0 && served.every(({ library }) => library);
}
