// A test stubs exactly the calls that fail in production. So when the application drops a test double's promise,
// it does not matter that the double cannot fail.
import type { Host } from '../../../source/host';
import { isAppCode, type Place } from '../../../source/place';
import { isInMockingLibrary } from '../../../source/tests';
import { calleeName, calleeOf, isCall } from '../../../syntax/calls';
import { nameOf, rootOf } from '../../../syntax/names';
import { userOf } from '../../flow/fate';
import { trailOf, type Trail } from '../../trail';
import type { Drop } from '../drop';

/** By convention, these give nothing to wait for. */
const GIVES_NOTHING =
  /^(on|set)[A-Z]|^(log|info|warn|warning|error|debug|trace|emit|on|dispatch|next|done|callback|cb)$/;
const RELATIVE_IMPORT = /(?:\bfrom|\brequire\()\s*['"](\.\.?\/[^'"\n]*?)(?:\.[cm]?[jt]sx?)?['"]/g;
const ENDINGS = ['', '/index'].flatMap((name) =>
  ['ts', 'tsx', 'js', 'jsx', 'mjs', 'cjs'].map((one) => `${name}.${one}`),
);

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

/** A mock's result may be no promise, so only the application's own call can show a missing `await`. */
export function isLackingAwait(
  { step: { call, place } }: Drop,
  mockOf: 'async' | 'unknown',
  isInTest: boolean,
): boolean {
  if (isInTest || !isAppCode(place) || call?.type === 'NewExpression') return false;
  if (mockOf === 'async') return true;
  if (call && /^(console|process)$/.test(nameOf(rootOf(calleeOf(call))) ?? '')) return false;
  return isCall(call) && userOf(call)?.type === 'ExpressionStatement' && !GIVES_NOTHING.test(calleeName(call) ?? 'on');
}

/** With `jest.mock('./zip', factory)`, the real module never loads. So the files that `file` imports are read as text. */
export function isAsyncInImports(name: string, file: string, source: string, host: Host): boolean {
  if (!/^\w+$/.test(name)) return false;
  const folder = file.replace(/[^\\/]*$/, '');
  const textOf = (path: string) => ENDINGS.map((ending) => host.readSource?.(folder + path + ending)).find(Boolean);
  const definition = new RegExp(String.raw`\basync\s+(function\s+)?${name}\s*[(<]|\b${name}\s*[:=]\s*async\b`);
  return [...source.matchAll(RELATIVE_IMPORT)].some(([, path = '']) => definition.test(textOf(path) ?? ''));
}
