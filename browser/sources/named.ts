// Code that names itself with a `sourceURL` comment has no address to fetch. It is one of the page's scripts, or a
// string in one that went to `eval`, as each module does under webpack's `eval` devtools.
import { orNothing } from '../../src/runtime/attempt';
import { createCache } from '../../src/runtime/cache';
import type { Script } from '../../src/source/script';
import { ParserWithoutRegExpCheck } from '../../src/syntax/parse';
import { download, withMap, type Download } from './download';

const EVAL_NOTE =
  "This position is in generated code: webpack's devtool 'eval' makes no source map. Set devtool to 'eval-source-map' or 'source-map'.";
const MOST_SEARCHED = 60;

const downloads = createCache<Promise<Download | undefined>>(MOST_SEARCHED);

/** The page's script files, the newest first, since a hot update replaces a module under the same name. */
export function scriptAddresses(): string[] {
  const resources = orNothing(() => performance.getEntriesByType('resource') as PerformanceResourceTiming[]) ?? [];
  const loaded = resources.filter(({ initiatorType }) => initiatorType === 'script').map(({ name }) => name);
  const own = globalThis.document ? Array.from(document.scripts, ({ src }) => src) : [globalThis.location?.href];
  return [...new Set([...own, ...loaded].filter(Boolean).reverse())].slice(0, MOST_SEARCHED);
}

export async function findNamed(name: string): Promise<Script | undefined> {
  const inline = Array.from(globalThis.document?.scripts ?? [], ({ text }) => ({ text, url: document.baseURI }));
  for (const source of [...inline.reverse(), ...scriptAddresses()]) {
    const holder = typeof source === 'string' ? await downloads(source, () => downloadOrNothing(source)) : source;
    const text = holder && orNothing(() => codeNamed(name, holder.text));
    if (!holder || !text) continue;
    const script = await withMap(text === holder.text ? holder : { text, url: holder.url });
    return script.map || !name.startsWith('webpack') ? script : { note: EVAL_NOTE, ...script };
  }
}

async function downloadOrNothing(url: string): Promise<Download | undefined> {
  try {
    return await download(url);
  } catch {
    return undefined;
  }
}

function codeNamed(name: string, text: string): string | undefined {
  const comment = `sourceURL=${name}`;
  let at = text.indexOf(comment);
  // Another module's name may start with this one's.
  while (at >= 0 && !/^[\s\\'"`]?$/.test(text.charAt(at + comment.length))) at = text.indexOf(comment, at + 1);
  if (at < 0) return;
  const lineStart = text.lastIndexOf('\n', at) + 1;
  const lineEnd = text.indexOf('\n', at);
  for (const token of ParserWithoutRegExpCheck.tokenizer(text.slice(lineStart, lineEnd < 0 ? undefined : lineEnd), {
    ecmaVersion: 'latest',
  })) {
    if (token.end > at - lineStart) return token.start < at - lineStart ? String(Reflect.get(token, 'value')) : text;
  }
  return text;
}
