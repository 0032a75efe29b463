// Promises that a library made, which no hook or wrapper of ours sees.
import { peek } from '../runtime/attempt';
import { chainFrom } from '../runtime/chain';
import { stackOf, type RawFrame, type StackReader } from './stack';

interface Library {
  name: string;
  /** A property that its promises have. */
  mark: string;
  /** How to make it record where its promises are made. */
  tracing?: string;
}

const LIBRARIES: Library[] = [
  {
    name: 'bluebird',
    mark: '_bitField',
    tracing: 'BLUEBIRD_LONG_STACK_TRACES=1, or Promise.config({ longStackTraces: true })',
  },
  { name: 'creed', mark: '_runAction', tracing: 'CREED_DEBUG=1, or enableAsyncTraces()' },
  { name: 'Q', mark: 'promiseDispatch' },
];

const IN_LIBRARY = /node_modules.(bluebird|creed)[\\/]|[\\/](bluebird|creed)[.\w]*\.js/;

export function isPromiseLibrary(packageName: string): boolean {
  return /^(bluebird|creed|q|when|rsvp)$/.test(packageName);
}

/** The creation trace that a promise library kept: bluebird's long stack traces, or creed's async traces. */
export function stackKeptByLibrary(promise: unknown, reader: StackReader): RawFrame[] {
  const trace = peek(promise, '_trace');
  if (!trace) return withoutStart(stackOf(peek(promise, 'context'), reader));
  // When a callback returns a pending promise, bluebird reports that one in place of the promise of the `then`.
  // So where bluebird called the callback, the stack goes on with that of the `then`.
  const stack: RawFrame[] = [];
  for (const link of chainFrom(trace, (one) => peek(one, '_parent'))) {
    const all = stackOf(link, reader);
    // Each trace starts in bluebird. Where a bundle hides that, its lines would pass for the application's.
    if (!all.some(isInLibrary)) break;
    const frames = withoutStart(all);
    const end = frames.findIndex(isInLibrary);
    const isExecutor = /_execute$/.test(frames[end]?.functionName ?? '');
    stack.push(...(end < 0 || isExecutor ? frames : frames.slice(0, end)));
    if (frames.length && (end < 0 || isExecutor)) break;
  }
  return stack;
}

/** Leaves out the frames that made the promise inside the library. */
function withoutStart(frames: RawFrame[]): RawFrame[] {
  const start = frames.findIndex((frame) => frame.file && !frame.file.startsWith('node:') && !isInLibrary(frame));
  return start < 0 ? [] : frames.slice(start);
}

function isInLibrary({ file }: RawFrame): boolean {
  return IN_LIBRARY.test(file);
}

export function untracedLibraryNote(promise: unknown): string {
  const library = LIBRARIES.find(({ mark }) => peek(promise, mark) !== undefined);
  const who = library ? `The promise library ${library.name}` : 'A promise library';
  const fix = library?.tracing ? `Turn on its traces: ${library.tracing}.` : 'Native promises can be traced.';
  return `${who} made this promise, and kept no trace that can be read. ${fix}`;
}
