// A test stubs exactly the calls that fail in production. So when the application drops a test double's promise,
// it does not matter that the double cannot fail.
import { isAppCode, type Place } from '../../../source/place';
import { isInMockingLibrary } from '../../../source/tests';
import { trailOf, type Trail } from '../../trail';

/** The trail of a promise that a double gave to the application, from the application's call on. */
export function trailFromDouble(
  places: Place[],
  isTest: (place: Place) => boolean,
  truncated: boolean,
): Trail | undefined {
  const isOfDouble = (place: Place) => isInMockingLibrary(place.raw.file) || (isAppCode(place) && isTest(place));
  const index = places.findIndex((place) => place.raw.file && place.owner !== 'tool' && !isOfDouble(place));
  const caller = places[index];
  const inDouble = places.slice(0, Math.max(0, index));
  if (!caller || !isAppCode(caller) || caller.raw.isAsync || !inDouble.some(isOfDouble)) return;
  // A library returns what the test's implementation gives. That implementation may keep a promise to itself.
  const libraryAt = inDouble.findIndex(({ raw }) => isInMockingLibrary(raw.file));
  if (trailOf(libraryAt < 0 ? inDouble : inDouble.slice(0, libraryAt), true).last) return;
  return trailOf(places.slice(index), truncated);
}
