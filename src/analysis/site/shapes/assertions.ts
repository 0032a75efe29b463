// Vitest keeps the promise of `expect(p).rejects.toThrow()`, and gives the test a thenable that stands for it.
// Playwright's `expect(locator).toBeVisible()` passes its promise through code that no trail can follow.
import { isAppCode, packageAt, type Place } from '../../../source/place';
import { calleeName } from '../../../syntax/calls';
import { trailOf } from '../../trail';
import type { FindRule } from '../drop';

export function isOfAssertion(places: Place[]): boolean {
  const maker = places.find(({ raw }) => raw.file);
  return (
    maker?.raw.functionName === 'recordAsyncExpect' ||
    (isInPlaywright(maker) && /expect|matchers/.test(maker?.raw.file ?? ''))
  );
}

export function isInPlaywright(place: Place | undefined): boolean {
  return /^(@playwright\/test|playwright(-core)?)$/.test((place && packageAt(place)) ?? '');
}

export const unawaitedAssertion: FindRule = ({ places }) => {
  if (!isOfAssertion(places)) return;
  const caller = places.find(isAppCode);
  const last = caller && !caller.raw.isAsync ? trailOf(places.slice(places.indexOf(caller))).last : undefined;
  const isDiscarded =
    last?.fate?.outcome === 'discarded' && isAppCode(last.place) && !!last.call && !!calleeName(last.call);
  return isDiscarded && { kind: 'call', step: last, inferred: false };
};
