/** The first index at which a test holds, given that it holds for every later one. `length` when there is none. */
export function firstIndexWhere(length: number, holds: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** What the first rule gives that gives anything. */
export function firstResult<Facts extends unknown[], Result>(
  rules: ((...facts: Facts) => Result | undefined | false)[],
  ...facts: Facts
): Result | undefined {
  for (const rule of rules) {
    const result = rule(...facts);
    if (result) return result;
  }
}
