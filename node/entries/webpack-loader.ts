// Tags one module, after every other loader has made JavaScript of it. So hashes and integrity values cover the tags.
import { readFileSync } from 'node:fs';
import { orNothing } from '../../src/runtime/attempt';
import { dialectOfFile } from '../../src/source/extensions';
import { hasTags } from '../../src/syntax/tag-names';
import { notify } from '../platform/notify';
import { isAppFile } from '../tagging/app-files';
import { tagForBundler } from '../tagging/module';
import { isWorthParsing, refusalForPackage } from '../tagging/packages';
import type { LoaderContext } from '../tagging/webpack/types';
import { withoutByteOrderMark } from '../../src/source/lines';

type SourceMap = object | string | undefined;

interface Tagged {
  code: string;
  map?: object;
}

export default function tag(this: LoaderContext, content: Buffer, map?: SourceMap, meta?: unknown): void {
  const done = this.async();
  const leave = () => done(null, content, this.data.wantsMap ? map : undefined, meta);
  if (!isJavaScript(this)) return leave();
  tagCode(this, withoutByteOrderMark(content.toString()), map).then(
    (tagged) => (tagged ? done(null, tagged.code, tagged.map) : leave()),
    (error: Error) => {
      // A warning of the build's own would fail it under `--fail-on-warnings`.
      if (!this.getOptions().isQuiet && isAppFile(this.resourcePath))
        notify(`${this.resourcePath} was left without tags: ${error.message}`);
      leave();
    },
  );
}

/** An asset must keep its bytes. */
tag.raw = true;

/** This runs before the other loaders, and asks them for a map. The build gets it only if it wanted one. */
tag.pitch = function (this: LoaderContext): void {
  this.data.wantsMap = this.sourceMap || !isJavaScript(this);
  if (isJavaScript(this)) Reflect.set(this, 'sourceMap', true);
};

/** A file's extension does not say: a rule may make a script an asset. */
function isJavaScript({ _module }: LoaderContext): boolean {
  return !!_module?.type?.startsWith('javascript/');
}

/** Gives nothing for code that needs no tag. */
async function tagCode(context: LoaderContext, code: string, map: SourceMap): Promise<Tagged | undefined> {
  const { resourcePath: file, rootContext: root, data } = context;
  const { floating, packages } = context.getOptions();
  const isWanted = isAppFile(file) || (isWorthParsing(packages, code) && !refusalForPackage(code));
  if (!isWanted || hasTags(code)) return;
  const resolve = (request: string) => context.getResolve({ dependencyType: 'esm' })(context.context, request);
  const module = { code, file, map: map || undefined, root, floating, packages };
  const tagged = await tagForBundler({ ...module, dialect: map ? undefined : dialectLeftToHost(file) }, resolve);
  if (!tagged.tags) return;
  if (!map && isCompiled(code, file)) throw new Error('a loader changed it and gave no source map');
  if (!data.wantsMap) return { code: tagged.code };
  const ownMap = map ? undefined : { ...tagged.map(), sourcesContent: [code] };
  return { code: tagged.code, map: ownMap ?? (JSON.parse(tagged.mapToSources() as string) as object) };
}

/** webpack's own TypeScript support takes the types out after every loader has run, so tags go in beside them. */
function dialectLeftToHost(file: string): 'ts' | undefined {
  return dialectOfFile(file) === 'ts' ? 'ts' : undefined;
}

/** Its lines would pass for the source's. A script block, as Vue's loader gives it, is found in its file. */
function isCompiled(code: string, file: string): boolean {
  const saved = orNothing(() => readFileSync(file, 'utf8'));
  return saved !== undefined && !saved.includes(code.trim());
}
