// What a `load` hook does with a module, on whichever thread it runs.
import { pathOf } from '../../platform/path';
import { tagAtLoad } from './tag-at-load';
import { endingIn, SCRIPT } from '../../../src/source/extensions';

export interface Loaded {
  format?: string | null;
  source?: string | ArrayBuffer | NodeJS.TypedArray | null;
}

export interface LoadContext {
  conditions?: Iterable<string>;
  importAttributes?: { type?: string };
}

const CODE_FORMATS = /^(module|commonjs)(-typescript)?$|^typescript$/;
const SCRIPT_FILE = endingIn(SCRIPT);

export function tagLoaded<T extends Loaded>(url: string, context: LoadContext, loaded: T): T {
  // With `type: 'text'` or `type: 'bytes'`, the program wants the file's content.
  if (context.importAttributes?.type) return loaded;
  const { format, source } = loaded;
  // Deno gives no format, and Node gives none for a `.js` file that it has yet to look at.
  const isCode = format ? CODE_FORMATS.test(format) : SCRIPT_FILE.test(pathOf(url));
  if (!source || !isCode || !url.startsWith('file:')) return loaded;
  const code = typeof source === 'string' ? source : new TextDecoder().decode(source);
  const tagged = tagAtLoad(code, pathOf(url), dialectOfFormat(format));
  return tagged === code ? loaded : { ...loaded, source: tagged };
}

/** With such a format, Node strips the types itself once the hooks have run. */
export function dialectOfFormat(format: unknown): 'ts' | undefined {
  return typeof format === 'string' && format.endsWith('typescript') ? 'ts' : undefined;
}
