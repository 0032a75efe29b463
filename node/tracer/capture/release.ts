// An unformatted stack keeps each frame's `this` and closure alive, so it must go once its promise can no
// longer be reported. For a settled promise with no handler, that is after this turn's rejection events.
// If the heap grows fast within one turn, the waiting stacks are formatted, which also lets their objects go.
import { nodeModule } from '../../platform/builtin';
import { Phase, type Origin } from './origin';
import { readStack } from './stacks';
import { afterTurn } from './turns';

/** When full, the list takes no more: overwriting would carry every stack into the old heap. */
const CAPACITY = 4096;
const PRESSURE_CHECK_EVERY = 32;
/** The limit is on growth, since V8's own limit includes a young generation that may be larger than the old. */
const MOST_GROWTH_BYTES = 16e6;
/** How many more pending promises with a handler may keep their stack in one turn. Only a history needs it. */
const HANDLED_BUDGET = 10_000;

let waiting: Origin[] = [];
let formatted = 0;
let handled = 0;
let lowestHeap = Infinity;
const sweeper = afterTurn(sweep);

export function settledUnhandled(promise: object, origin: Origin): void {
  sweeper.schedule(promise);
  if (waiting.length >= CAPACITY) return;
  if (waiting.push(origin) % PRESSURE_CHECK_EVERY === 0) relievePressure();
}

export function settledHandled(): void {
  handled--;
}

/** The promise got its first `then`, or what looks like an `await`. */
export function gotHandler(promise: object, origin: Origin, isCertain: boolean): void {
  if (origin.phase === Phase.Resolved) {
    if (waiting[waiting.length - 1] === origin) waiting.pop();
  } else if (++handled > HANDLED_BUDGET && isCertain) {
    sweeper.schedule(promise);
    origin.stack = origin.step = undefined;
  }
}

function sweep(): void {
  for (const origin of waiting) {
    // It was resolved with another promise, and can still reject.
    if (origin.phase !== Phase.Resolved) continue;
    origin.parent = origin.parentOrigin = origin.cause = origin.causeOrigin = origin.head = origin.step = undefined;
    if (!origin.extra?.reported) origin.stack = origin.extra = undefined;
  }
  waiting = [];
  formatted = handled = 0;
  lowestHeap = Infinity;
}

// One turn can fill the heap with what the waiting stacks hold. Formatting is slow, but lets go of it.
function relievePressure(): void {
  const heap = nodeModule('node:v8').getHeapStatistics().used_heap_size;
  lowestHeap = Math.min(lowestHeap, heap);
  if (heap - lowestHeap < MOST_GROWTH_BYTES) return;
  for (const origin of waiting.slice(formatted)) origin.stack &&= readStack(origin.stack);
  formatted = waiting.length;
}
