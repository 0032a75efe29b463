// Where a function's code begins. Only the inspector can say that of a function which is on no stack.
import type { Runtime } from 'node:inspector';
import { orNothing } from '../../../src/runtime/attempt';
import { memo } from '../../../src/runtime/memo';
import { patch } from '../../../src/runtime/patch';
import type { RawFrame } from '../../../src/source/stack';
import { pathOf } from '../../platform/path';
import { program } from '../../platform/program';
import { engineScriptWithId, watchEngineScripts } from './engine-scripts';

interface Location {
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

/** The inspector can only be given a value by way of a global. */
const SLOT = '$traceDanglingFunction$';

const startsOf = memo<object, Map<string | undefined, RawFrame | undefined>>(() => new Map());

/** With `variable`, it is the start of the function that this variable holds, in the scope around `fn`. */
export function startOfFunction(fn: unknown, variable?: string): RawFrame | undefined {
  if (typeof fn !== 'function') return;
  const starts = startsOf(fn);
  const path = variable ? ['[[Scopes]]', '0', variable] : [];
  // A bound function has no code of its own.
  if (!starts.has(variable)) starts.set(variable, locate(fn, path) ?? locate(fn, [...path, '[[TargetFunction]]']));
  return starts.get(variable);
}

function locate(fn: object, path: string[]): RawFrame | undefined {
  const undo = patch(program, SLOT, { value: fn });
  const location = orNothing(() => readFromSlot([...path, '[[FunctionLocation]]'])) as Location | undefined;
  undo?.();
  const script = location && engineScriptWithId(location.scriptId);
  if (!script) return;
  return {
    file: pathOf(script.url),
    line: location.lineNumber + 1,
    column: location.columnNumber + 1,
    hash: script.hash,
  };
}

// A session in the same thread answers before `post` returns.
function readFromSlot(path: string[]): unknown {
  const session = watchEngineScripts();
  let found: Runtime.RemoteObject | undefined;
  session.post('Runtime.evaluate', { expression: SLOT, objectGroup: SLOT }, (_, answer) => (found = answer?.result));
  for (const key of path) {
    session.post('Runtime.getProperties', { objectId: found?.objectId ?? '', ownProperties: true }, (_, answer) => {
      const properties = [...(answer?.internalProperties ?? []), ...(answer?.result ?? [])];
      found = properties.find(({ name }) => name === key)?.value;
    });
  }
  session.post('Runtime.releaseObjectGroup', { objectGroup: SLOT });
  return found?.value;
}
