// Sees each call of a mock of Vitest's, through the record that the mock keeps of its calls.
import type { MockOf } from '../../../src/report/floating';
import { peek } from '../../../src/runtime/attempt';
import { tellCliOnce } from '../deliver/run-file';
import { onRead, onWrite } from '../tests/intercept';
import { globalOfVitest } from '../tests/runners/vitest';
import { methodOf, mockOf } from './original';
import { watchCalls } from './watch-calls';

type OnCall = (of: MockOf) => void;

/** Before Vitest 4, a mock keeps its record here. */
const TINYSPY = Symbol.for('tinyspy:spy');
/** How far into a mocked module its functions are looked for: an export, its prototype, and a method. */
const MOST_LEVELS = 3;

const watched = new WeakSet<object>();

/** Vitest defines its globals with no event, some turns before it runs a test file. So call this after each turn. */
export function lookForVitestMocks(onCall: OnCall): void {
  const vi = peek(Reflect.get(globalOfVitest(), '__vitest_index__'), 'vi');
  const mocker: unknown = Reflect.get(globalOfVitest(), '__vitest_mocker__');
  if (isNew(vi)) {
    watchCalls(vi, 'fn', () => (mock) => watchMock(mock, 'unknown', onCall));
    watchCalls(vi, 'spyOn', ([owner, key, accessor]) => {
      const of = accessor ? undefined : mockOf(methodOf(owner, key));
      return (mock) => watchMock(mock, of, onCall);
    });
  }
  if (isNew(mocker)) {
    const undo = watchCalls(
      mocker,
      'mockObject',
      ([real]) =>
        (mocked) =>
          watchMembers(real, mocked, onCall, MOST_LEVELS),
    );
    if (!undo) tellCliOnce({ type: 'blind', what: 'mocks', name: 'Vitest' });
  }
}

function isNew(value: unknown): value is object {
  if (Object(value) !== value || watched.has(value as object)) return false;
  watched.add(value as object);
  return true;
}

function watchMembers(real: unknown, mocked: unknown, onCall: OnCall, levels: number): void {
  if (!levels || Object(mocked) !== mocked || mocked === real) return;
  for (const key of Object.getOwnPropertyNames(mocked)) {
    const [realMember, member] = [methodOf(real, key), methodOf(mocked, key)];
    if (key === 'constructor' || !realMember) continue;
    watchMock(member, mockOf(realMember), onCall);
    watchMembers(realMember, member, onCall, levels - 1);
  }
}

function watchMock(mock: unknown, of: MockOf | undefined, onCall: OnCall): void {
  if (!of || !peek(mock, '_isMockFunction') || !isNew(mock)) return;
  const tinyspy = Reflect.get(mock, TINYSPY) as object | undefined;
  const record = peek(mock, 'mock') as object;
  if (tinyspy) onWrite<number>(tinyspy, 'callCount', (count) => count && onCall(of));
  else if (Object.hasOwn(record, 'invocationCallOrder')) onRead(record, 'invocationCallOrder', () => onCall(of));
  else tellCliOnce({ type: 'blind', what: 'mocks', name: 'Vitest' });
}
