// A storm repeats the same stacks many thousand times, so each set of stacks is analysed once.
import { createCache } from '../runtime/cache';
import type { RawFrame } from '../source/stack';

const MOST_RESULTS = 200;
const MOST_TEXTS = 20_000;

/** Gives the result for these stacks and other facts, and calls `analyse` only when they are new. */
export type Repeats<T> = (stacks: RawFrame[][], facts: unknown[], analyse: () => T) => T;

export function createRepeats<T>(): Repeats<T> {
  const results = createCache<T>(MOST_RESULTS);
  // Paths and hashes are long, and a key made of their numbers is much quicker to build and to look up.
  const numbers = new Map<string | undefined, number>();

  function numberOf(text: string | undefined): number {
    let number = numbers.get(text);
    if (number === undefined) numbers.set(text, (number = numbers.size));
    return number;
  }

  function frameId({ file, hash, functionName, line, column, isAsync }: RawFrame): string {
    return `${numberOf(file)} ${numberOf(hash)} ${numberOf(functionName)} ${line} ${column}${isAsync ? 'a' : ''}`;
  }

  return (stacks, facts, analyse) => {
    if (numbers.size > MOST_TEXTS) {
      numbers.clear();
      results.entries.clear();
    }
    const key = stacks.map((stack) => stack.map(frameId).join()).join(';');
    return results(`${facts.join()};${key}`, analyse);
  };
}
