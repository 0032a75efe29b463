// Tags one of Vite's modules, after every other plugin has made JavaScript of it.
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isOurs, ownerOf } from '../../src/locate/owner';
import { readMap } from '../../src/locate/source-map';
import { addTags } from '../../src/tagger/tagger';
import { pathOf } from '../locate/path';
import { CLASSIC_RUNTIME_PATH, RUNTIME_ID } from './runtime-module';
import type { TransformContext } from './types';

const CODE = /\.([cm]?[jt]sx?|vue|svelte|mdx)$/;
/** These ask for a file's text, address or styles, or for a wrapper of Vite's. */
const NOT_CODE = /[?&](raw|url|worker|sharedworker|commonjs-\S+|type=style)(&|$)/;
const COMMON_JS = /\b(module\.exports|exports\.\w+\s*=)/;
const ES_MODULE = /^\s*(import|export)\b/m;

export function isApplications(id: string): boolean {
  const file = fileOf(id);
  return isAbsolute(file) && CODE.test(file) && !NOT_CODE.test(id) && ownerOf(file) === 'app' && !isOurs(file);
}

export function tagModule(
  context: TransformContext,
  { code, id, isDev }: { code: string; id: string; isDev: boolean },
  nameOf: (file: string) => string,
): { code: string; map: string } | undefined {
  const file = fileOf(id);
  try {
    const map = readMap({ ...context.getCombinedSourcemap() }, pathToFileURL(file).href, (url) => fileOf(pathOf(url)));
    const output = addTags({ code, file, map, nameOf });
    return { code: withRuntime(output.code, isDev && id.includes('type=classic')), map: output.map().toString() };
  } catch (error) {
    context.warn(`${file} was left without tags: ${(error as Error).message}`);
  }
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
