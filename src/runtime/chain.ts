/** No chain of records is meant to be this long. */
const MOST_LINKS = 100;

/**
 * The records from `first` onward, each given by `next` from the one before. It stops at a repeat and at a fixed
 * length, so that a wrong link can cost a line and never hang the program.
 */
export function chainFrom<T>(first: T | undefined, next: (record: T) => T | undefined | null): T[] {
  const chain: T[] = [];
  let record: T | undefined | null = first;
  while (record && chain.length < MOST_LINKS && !chain.includes(record)) {
    chain.push(record);
    record = next(record);
  }
  return chain;
}
