// Tags one of Vite's modules, after every other plugin has made JavaScript of it.
import MagicString from 'magic-string';
import { readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isTracersFile, ownerOf } from '../../../src/source/owner';
import { readMap } from '../../../src/source/source-map';
import { addTags } from '../../../src/tags/write/tagger';
import { pathOf } from '../../platform/path';
import { CLASSIC_RUNTIME_PATH, RUNTIME_ID } from './runtime-module';
import type { TransformContext } from './types';

const CODE = /\.([cm]?[jt]sx?|vue|svelte|mdx)$/;
/** These ask for a file's text, address or styles, or for a wrapper of Vite's. */
const NOT_CODE = /[?&](raw|url|worker|sharedworker|commonjs-\S+|type=style)(&|$)/;
const INLINE_MODULE = /\.html\?.*html-proxy.*\.js$/;
const COMMON_JS = /\b(module\.exports|exports\.\w+\s*=)/;
const ES_MODULE = /^\s*(import|export)\b/m;

export function isAppModule(id: string): boolean {
  const file = fileOf(id);
  const isCode = INLINE_MODULE.test(id) || (CODE.test(file) && !NOT_CODE.test(id));
  return isAbsolute(file) && isCode && ownerOf(file) === 'app' && !isTracersFile(file);
}

export function tagModule(
  context: TransformContext,
  { code, id, isDev }: { code: string; id: string; isDev: boolean },
  nameOf: (file: string) => string,
): { code: string; map: string | null } | undefined {
  const file = fileOf(id);
  try {
    const given = INLINE_MODULE.test(id) ? mapIntoPage(code, file) : context.getCombinedSourcemap();
    if (!given) return { code: withRuntime(code, false), map: null };
    const map = readMap({ ...given }, pathToFileURL(file).href, (url) => fileOf(pathOf(url)));
    const output = addTags({ code, file, map, nameOf });
    return { code: withRuntime(output.code, isDev && id.includes('type=classic')), map: output.map().toString() };
  } catch (error) {
    context.warn(`${file} was left without tags: ${(error as Error).message}`);
  }
}

/** In a build, Vite's own map counts lines from the start of the script. Nothing when a plugin has changed the code. */
function mapIntoPage(code: string, file: string): object | undefined {
  const html = readFileSync(file, 'utf8');
  const start = html.indexOf(code);
  if (start < 0 || !code) return;
  const script = new MagicString(html).snip(start, start + code.length);
  return script.generateMap({ hires: true, includeContent: true, source: pathToFileURL(file).href });
}

/** An import runs first wherever it stands, and at the end it moves nothing. */
function withRuntime(code: string, isClassicWorker: boolean): string {
  if (isClassicWorker)
    return `${code}\n;`.replace(/^(\s*(['"])use strict\2;?)?/, `$&;importScripts('${CLASSIC_RUNTIME_PATH}');`);
  return COMMON_JS.test(code) && !ES_MODULE.test(code) ? code : `${code}\n;import '${RUNTIME_ID}';`;
}

function fileOf(id: string): string {
  return id.replace(/\?.*/, '');
}
