// Promises that a library made, which no hook or wrapper of ours sees.
import { peek } from '../runtime/attempt';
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

/** The creation trace that a promise library kept: bluebird's long stack traces, or creed's async traces. */
export function stackKeptByLibrary(promise: unknown, reader: StackReader): RawFrame[] {
  const trace = peek(promise, '_trace');
  const frames = stackOf(trace ?? peek(promise, 'context'), reader);
  const start = frames.findIndex(
    ({ file }) => file && !/node_modules.(bluebird|creed)[\\/]|[\\/](bluebird|creed)[.\w]*\.js/.test(file),
  );
  // bluebird's trace starts in bluebird. Where a bundle hides that, its lines would pass for the application's.
  return start < (trace ? 1 : 0) ? [] : frames.slice(start);
}

export function untracedLibraryNote(promise: unknown): string {
  const library = LIBRARIES.find(({ mark }) => peek(promise, mark) !== undefined);
  const who = library ? `The promise library ${library.name}` : 'A promise library';
  const fix = library?.tracing ? `Turn on its traces: ${library.tracing}.` : 'Native promises can be traced.';
  return `${who} made this promise, and kept no trace that can be read. ${fix}`;
}
