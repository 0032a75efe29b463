// Whether tagging a module could run the program out of memory.
import { nodeModule } from '../../platform/builtin';
import { readableEnvironment } from '../../platform/runtime';

/** What tagging takes for each token of the densest code, with a margin. */
const BYTES_PER_TOKEN = 700;
const BYTES_PER_CHARACTER = 10;
/** Asking is slow, and a program that lacks the room for this much is about to fail anyway. */
const ALWAYS_FITS = 8000;
const TOKEN = /[\w$]+|\S/g;
/** V8's limit includes the space for young objects, which a syntax tree soon leaves. */
const OLD_SHARE = 0.75;
const OLD_SPACE_FLAG = /--max[-_]old[-_]space[-_]size=(\d+)/g;
const MEGABYTE = 2 ** 20;

export function hasRoomToTag(code: string, map = ''): boolean {
  if (code.length + map.length < ALWAYS_FITS) return true;
  const forTree = freeBytes() - (code.length + map.length) * BYTES_PER_CHARACTER;
  const mostTokens = forTree / BYTES_PER_TOKEN;
  if (code.length < mostTokens) return true;
  const tokens = code.matchAll(TOKEN);
  for (let count = 0; count < mostTokens; count++) if (tokens.next().done) return true;
  return false;
}

function freeBytes(): number {
  const { heap_size_limit: limit, used_heap_size: used } = nodeModule('node:v8').getHeapStatistics();
  const inContainer = (process.constrainedMemory?.() || Infinity) - process.memoryUsage.rss();
  return Math.min(Math.min(limit * OLD_SHARE, chosenOldSpace()) - used, inContainer);
}

/** The size that a flag or a worker's options set. The last flag wins. */
function chosenOldSpace(): number {
  const flags = [readableEnvironment().NODE_OPTIONS, ...process.execArgv].join(' ');
  const byFlag = [...flags.matchAll(OLD_SPACE_FLAG)].at(-1)?.[1];
  const ofWorker = nodeModule('node:worker_threads').resourceLimits?.maxOldGenerationSizeMb;
  return (Number(byFlag ?? ofWorker) || Infinity) * MEGABYTE;
}
