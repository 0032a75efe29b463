// Tags one module, after every other loader has made JavaScript of it. So hashes and integrity values cover the tags.
import { hasTags } from '../../src/syntax/tag-names';
import { tagModule } from '../tagging/module';
import type { LoaderContext } from '../tagging/webpack/types';
import { readFileSync } from 'node:fs';
import { orNothing } from '../../src/runtime/attempt';

export default function tag(this: LoaderContext, code: string, map?: object | string): void {
  const { resourcePath: file, rootContext: root } = this;
  const { runtime } = this.getOptions();
  const { wantsMap } = this.data;
  if (file === runtime?.file) return this.callback(null, runtime.code);
  if (hasTags(code)) return this.callback(null, code, wantsMap ? map : undefined);
  try {
    const tagged = tagModule({ code, file, map: map || undefined, root });
    if (tagged.tags && !map && isCompiled(code, file)) throw new Error('a loader changed it and gave no source map');
    // A worker is no entry point, so it gets the runtime from its modules.
    const request = runtime && tagged.isModule && this.utils.contextify(this.context, runtime.file);
    const result = request ? `${tagged.code}\n;import ${JSON.stringify(request)};` : tagged.code;
    if (!wantsMap) return this.callback(null, result);
    const ownMap = { ...tagged.map(), sourcesContent: [code] };
    this.callback(null, result, map ? (JSON.parse(tagged.mapToSources() as string) as object) : ownMap);
  } catch (error) {
    this.emitWarning(new Error(`${file} was left without tags: ${(error as Error).message}`));
    this.callback(null, code, wantsMap ? map : undefined);
  }
}

/** Its lines would pass for the source's. A script block, as Vue's loader gives it, is found in its file. */
function isCompiled(code: string, file: string): boolean {
  const saved = orNothing(() => readFileSync(file, 'utf8'));
  return saved !== undefined && !saved.includes(code.trim());
}

/** This runs before the other loaders, and asks them for a map. The build gets it only if it wanted one. */
tag.pitch = function (this: LoaderContext): void {
  this.data.wantsMap = this.sourceMap;
  Reflect.set(this, 'sourceMap', true);
};
