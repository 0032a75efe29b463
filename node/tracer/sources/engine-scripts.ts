// tsx, ts-node, Jest and Vitest compile in memory. The engine has the code that ran, and its map, whoever made it.
import type { Session } from 'node:inspector';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { endingIn, JAVASCRIPT } from '../../../src/source/extensions';
import type { RawFrame } from '../../../src/source/stack';
import { mapUrlOf } from '../../../src/source/map-url';
import { nodeModule } from '../../platform/builtin';
import { pathOf } from '../../platform/path';
import { mapKeptByJest } from './jest-maps';
import { mapKeptByVitest } from './vitest-maps';

interface Parsed {
  scriptId: string;
  url: string;
  startLine: number;
  startColumn: number;
  length?: number;
}

export interface EngineScript {
  text: string;
  lineShift: number;
  columnShift: number;
  /** The JSON of a source map that the text does not name. */
  keptMap?: string;
}

const parsed = createCache<Parsed>(50_000);
let session: Session | undefined;
let entry: { hash: string; script?: EngineScript } | undefined;

/** Gets the address of each script that the engine has compiled. */
export const scriptListeners = new Set<(url: string) => void>();

export function watchEngineScripts(): Session {
  return (session ??= connect());
}

export function lengthOfEngineScript(hash: string): number | undefined {
  return parsed.entries.get(hash)?.length;
}

/**
 * The engine forgets a script once none of its functions is alive, as in an entry script that waits for a lost promise.
 * This keeps the code of one that was compiled in memory.
 */
export function keepEntryScript({ file, hash }: RawFrame): void {
  if (entry || !hash || file !== process.argv[1] || endingIn(JAVASCRIPT).test(file)) return;
  entry = { hash, script: orNothing(() => engineScript(hash)) };
}

export function engineScript(hash: string): EngineScript | undefined {
  if (hash === entry?.hash) return entry.script;
  const session = watchEngineScripts();
  const script = parsed.entries.get(hash);
  let text: string | undefined;
  // A session in the same thread answers before `post` returns.
  if (script)
    session.post(
      'Debugger.getScriptSource',
      { scriptId: script.scriptId },
      (error, result) => (text = error ? undefined : result.scriptSource),
    );
  if (!script || text === undefined) return;
  const keptMap = orNothing(() => mapKeptByRunner(script.url, text as string));
  return { text, lineShift: script.startLine, columnShift: script.startColumn, keptMap };
}

function mapKeptByRunner(url: string, text: string): string | undefined {
  const hasInlineMap = mapUrlOf(text)?.startsWith('data:');
  return mapKeptByVitest(url, text) ?? (hasInlineMap ? undefined : mapKeptByJest(pathOf(url)));
}

/** The script that the engine knows by this id. */
export function engineScriptWithId(id: string): { url: string; hash: string } | undefined {
  for (const [hash, { scriptId, url }] of parsed.entries) if (scriptId === id) return { url, hash };
}

// The session stays open: closing it makes V8 drop the block coverage that c8, tap or Vitest is collecting.
function connect(): Session {
  const opened = new (nodeModule('node:inspector').Session)();
  opened.connect();
  opened.on('Debugger.scriptParsed', ({ params: { hash, url, scriptId, startLine, startColumn, length } }) => {
    if (!url || url.startsWith('node:')) return;
    parsed.entries.delete(hash);
    parsed(hash, () => ({ scriptId, url, startLine, startColumn, length }));
    for (const listener of scriptListeners) attempt(() => listener(url));
  });
  opened.post('Debugger.enable', { maxScriptsCacheSize: 0 });
  opened.post('Debugger.setSkipAllPauses', { skip: true });
  return opened;
}
