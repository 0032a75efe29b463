// Sees each call of a mock of Jest's. The mocks themselves stay as they are.
import type { MockOf } from '../../../src/report/floating';
import { peek } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { tellCliOnce } from '../deliver/run-file';
import { onModule, onWrite } from '../tests/intercept';
import { methodOf, mockOf } from './original';
import { watchCalls } from './watch-calls';

/** These are private, so a later Jest may lack them. */
const NEEDED = ['getMetadata', 'spyOn', '_makeComponent', '_ensureMockState'];
/** Each call of a mock raises this, just after it has asked for its state. */
const COUNTER = '_invocationCallCounter';

export function watchJestMocks(onCall: (of: MockOf) => void): Undo {
  const undos: (Undo | undefined)[] = [];
  const onLoad = ({ ModuleMocker }: { ModuleMocker?: { prototype: object } }) => {
    if (ModuleMocker && NEEDED.every((name) => name in ModuleMocker.prototype)) {
      undos.push(watchMocker(ModuleMocker.prototype, onCall));
    } else tellCliOnce({ type: 'blind', what: 'mocks', name: 'Jest' });
  };
  undos.push(onModule(/[\\/]jest-mock[\\/]build[\\/]index\.js$/, onLoad));
  return undoAll(undos);
}

function watchMocker(prototype: object, onCall: (of: MockOf) => void): Undo {
  /** What each mock, and each description that Jest makes one from, stands for. */
  const originals = new WeakMap<object, MockOf | undefined>();
  const counted = new WeakSet<object>();
  let latest: MockOf | undefined;

  function remember(made: unknown, of: MockOf | undefined): void {
    if (Object(made) === made) originals.set(made as object, of);
  }

  function countCallsOf(mocker: object): void {
    if (counted.has(mocker)) return;
    counted.add(mocker);
    if (COUNTER in mocker) onWrite(mocker, COUNTER, () => latest && onCall(latest));
    else tellCliOnce({ type: 'blind', what: 'mocks', name: 'Jest' });
  }

  const originalOf = (value: unknown) =>
    originals.has(value as object) ? originals.get(value as object) : mockOf(value);
  return undoAll([
    watchCalls(
      prototype,
      'getMetadata',
      ([real]) =>
        (metadata) =>
          remember(metadata, originalOf(real)),
    ),
    watchCalls(prototype, '_makeComponent', ([metadata], mocker) => (mock) => {
      if (peek(metadata, 'type') !== 'function') return;
      countCallsOf(mocker);
      remember(mock, originals.has(metadata as object) ? originalOf(metadata) : 'unknown');
    }),
    watchCalls(prototype, 'spyOn', ([owner, key, accessor]) => {
      const of = accessor ? undefined : originalOf(methodOf(owner, key));
      return (mock) => remember(mock, of);
    }),
    watchCalls(
      prototype,
      '_ensureMockState',
      ([mock]) =>
        () =>
          (latest = originals.get(mock as object)),
    ),
  ]);
}
