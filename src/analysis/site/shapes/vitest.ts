// Vitest keeps the promise of `expect(p).rejects.toThrow()`, and gives the test a thenable that stands for it.
import { isAppCode } from '../../../source/place';
import { stepsOf, trailOf, type Trail } from '../../trail';
import type { FindRule } from '../choose';

export function isAssertions(trail: Trail): boolean {
  return stepsOf(trail)[0]?.place.raw.functionName === 'recordAsyncExpect';
}

export const unawaitedAssertion: FindRule = ({ places, whole }) => {
  if (!isAssertions(whole)) return;
  const { last } = trailOf(places.slice(Math.max(0, places.findIndex(isAppCode))));
  return last?.fate?.outcome === 'discarded' && isAppCode(last.place) && { kind: 'call', step: last, inferred: false };
};
