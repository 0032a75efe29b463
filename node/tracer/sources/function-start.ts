// Where a function's code begins. Only the inspector can say that of a function which is on no stack.
import type { Runtime } from 'node:inspector';
import { orNothing } from '../../../src/runtime/attempt';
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

const starts = new WeakMap<object, RawFrame | undefined>();

export function startOfFunction(fn: unknown): RawFrame | undefined {
  if (typeof fn !== 'function') return;
  if (!starts.has(fn)) starts.set(fn, locate(fn));
  return starts.get(fn);
}

function locate(fn: object): RawFrame | undefined {
  const undo = patch(program, SLOT, { value: fn });
  const location = orNothing(locateSlot);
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
function locateSlot(): Location | undefined {
  const session = watchEngineScripts();
  let objectId = '';
  let properties: Runtime.InternalPropertyDescriptor[] | undefined;
  session.post('Runtime.evaluate', { expression: SLOT, objectGroup: SLOT }, (_, answer) => {
    objectId = answer?.result.objectId ?? '';
  });
  session.post('Runtime.getProperties', { objectId, ownProperties: true }, (_, answer) => {
    properties = answer?.internalProperties;
  });
  session.post('Runtime.releaseObjectGroup', { objectGroup: SLOT });
  return properties?.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value as Location | undefined;
}
