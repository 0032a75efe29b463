// For `returned-in-try`: picks the few handled promises whose stack has a call that may be returned from a `try`.
// It is asked about most promises of a run, so it looks only at text, and once for each position.
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { ownerOf } from '../../../src/source/owner';
import { engineScript } from '../sources/engine-scripts';

/** One script of the application's that has a `try` or a `using`. */
interface Calls {
  text: string;
  hasUsing: boolean;
  /** For each call that was asked about: how many more of its stacks are wanted. */
  wanted: Map<number, number>;
}

/** A call into a package may make many promises, of which it returns one. */
const MOST_STACKS_PER_CALL = 32;
const LONGEST_RETURN = 400;
const LONGEST_TRY = 20_000;
const IN_RETURN = /\breturn\b(?!\s*(await|yield)\b)([^;]*|[^]*\)\s*\.)$/;
const IN_DECLARATION = /\b(?:const|let|var)\s+([\w$]+)\s*=(?!\s*(await|yield)\b)[^;=]*$/;
const RETURNED_NAME = /\breturn\s+([\w$]+)/;
const TRY_OR_ITS_END = /\b(try)\s*\{|\}\s*(?:catch|finally)\b/g;
const USING = /\busing\s+[\w$]+\s*=/;

const scripts = createCache<Calls | undefined>(5000);
const seen = createCache<void>(50_000);

/** Gives true once for each way from such a call to a promise. */
export function isNewReturnInTry(sites: NodeJS.CallSite[]): boolean {
  for (const [index, site] of sites.entries()) {
    const calls = callsIn(site);
    if (!calls || site.isAsync()) continue;
    const position = site.getPosition();
    if (!calls.wanted.has(position))
      calls.wanted.set(position, mayBeReturnedInTry(calls, position) ? MOST_STACKS_PER_CALL : 0);
    const wanted = calls.wanted.get(position) as number;
    if (wanted && isNew(sites.slice(0, index + 1))) {
      calls.wanted.set(position, wanted - 1);
      return true;
    }
  }
  return false;
}

function callsIn(site: NodeJS.CallSite): Calls | undefined {
  const file = site.getFileName() ?? '';
  return scripts.entries.has(file) ? scripts.entries.get(file) : scripts(file, () => readScript(file, site));
}

function readScript(file: string, site: NodeJS.CallSite): Calls | undefined {
  const text = (ownerOf(file) === 'app' && orNothing(() => engineScript(site.getScriptHash())?.text)) || '';
  const hasUsing = USING.test(text);
  return hasUsing || /\btry\b/.test(text) ? { text, hasUsing, wanted: new Map() } : undefined;
}

function isNew(sites: NodeJS.CallSite[]): boolean {
  const key = sites.map((site) => `${site.getFileName()}:${site.getPosition()}`).join();
  if (seen.entries.has(key)) return false;
  seen(key, () => {});
  return true;
}

/** It may say yes wrongly, since the syntax is read afterwards. */
function mayBeReturnedInTry({ text, hasUsing }: Calls, position: number): boolean {
  const before = text.slice(Math.max(0, position - LONGEST_RETURN), position);
  const after = text.slice(position, position + LONGEST_TRY);
  const variable = IN_DECLARATION.exec(before)?.[1];
  if (!IN_RETURN.test(before) && !(variable && variable === RETURNED_NAME.exec(after)?.[1])) return false;
  let open = 0;
  for (const [, isTry] of after.matchAll(TRY_OR_ITS_END)) {
    open += isTry ? 1 : -1;
    if (open < 0) return true;
  }
  return hasUsing;
}
