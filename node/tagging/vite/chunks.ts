// Starts the runtime in a build. It is written into chunks that exist anyway, so no file and no import is added.
import MagicString from 'magic-string';
import type { Chunk } from './types';

/** What must stay first in a script: a shebang, comments and directives. */
const PROLOGUE = /^(?:#!.*|\s+|\/\/.*|\/\*[^]*?\*\/|(["'])use [\w ]+\1;?)*/;

/**
 * The names of the chunks that get the runtime. Each entry that leads to the application's code loads one of them,
 * and entries share one where they share a chunk.
 */
export function chunksForRuntime(chunks: Record<string, Chunk>, isAppModule: (id: string) => boolean): Set<string> {
  const all = Object.values(chunks);
  const lazy = new Set(
    all.flatMap(({ fileName, dynamicImports }) => dynamicImports.filter((name) => name !== fileName)),
  );
  const entries = all.filter(({ isEntry, fileName }) => isEntry && !lazy.has(fileName));
  const needsRuntime = (entry: Chunk) =>
    reachedFrom(entry, chunks, true).some(({ moduleIds }) => moduleIds.some(isAppModule));
  // Vite removes a chunk that has only styles.
  const canHold = ({ isEntry, modules }: Chunk) => isEntry || Object.values(modules).some((one) => one.renderedLength);
  let waiting = entries.filter(needsRuntime).map((entry) => reachedFrom(entry, chunks, false).filter(canHold));

  const chosen = new Set<string>();
  while (waiting.length) {
    const shared = mostFrequent(waiting.flat());
    chosen.add(shared.fileName);
    waiting = waiting.filter((loaded) => !loaded.includes(shared));
  }
  return chosen;
}

/** The chunks come in the order in which they run. */
function reachedFrom(entry: Chunk, chunks: Record<string, Chunk>, alsoLazily: boolean): Chunk[] {
  const seen = new Set<Chunk>();
  const order: Chunk[] = [];
  function visit(chunk: Chunk | undefined): void {
    if (!chunk || seen.has(chunk)) return;
    seen.add(chunk);
    for (const name of [...chunk.imports, ...(alsoLazily ? chunk.dynamicImports : [])]) visit(chunks[name]);
    order.push(chunk);
  }
  visit(entry);
  return order;
}

/** Of several that come equally often, this gives the first. */
function mostFrequent(list: Chunk[]): Chunk {
  const counts = new Map<Chunk, number>();
  for (const chunk of list) counts.set(chunk, (counts.get(chunk) ?? 0) + 1);
  return [...counts].reduce((best, other) => (other[1] > best[1] ? other : best))[0];
}

export function withRuntimeFirst(
  code: string,
  runtime: string,
  wantsMap: boolean,
): { code: string; map: string | null } {
  const text = new MagicString(code).appendLeft(PROLOGUE.exec(code)?.[0].length ?? 0, `\n${runtime}\n`);
  return { code: text.toString(), map: wantsMap ? text.generateMap({ hires: 'boundary' }).toString() : null };
}
