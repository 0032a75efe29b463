// A queue, a lock or a stream stalls when a function that it runs does not call back. No promise leads to that function,
// so this looks for it in the code around the call that waits.
import type { Place } from '../source/place';
import { argumentsOf, calleeName, calleeOf, isCall, receiverOfCall } from '../syntax/calls';
import { isClass, isFunction, type Fn } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { contains, type Node } from '../syntax/tree';
import { resolved } from '../syntax/values';
import type { End } from './ends';
import { placeOfNode } from './lines';
import { isOnEveryPath } from './ways-out';

const CALLBACK = /^(cb|callback|done|next|release)$/;
/** `pipeline(evens)` leads to `new Transform(options)`, that to the options, and those to a function. */
const MOST_STEPS = 3;

/** The functions that the waiting call or its object was given, and that have a path with no use of their callback. */
export function skippersOf({ call: step, need }: End): Place[] {
  if (!step?.call || (need !== 'package' && need !== 'foreign' && need !== 'event')) return [];
  return [...new Set(functionsIn(step.call, MOST_STEPS))]
    .filter(maySkipCallback)
    .map((fn) => placeOfNode(step.place, fn));
}

function functionsIn(node: Node, stepsLeft: number): Fn[] {
  const value = resolved(node);
  if (isFunction(value)) return [value];
  return value && stepsLeft ? partsOf(value).flatMap((part) => functionsIn(part, stepsLeft - 1)) : [];
}

function partsOf(value: Node): Node[] {
  if (isCall(value)) return [receiverOfCall(value) ?? calleeOf(value), ...argumentsOf(value)];
  // A stream calls only the methods that are named like `_transform`.
  if (isClass(value))
    return value.body.body.flatMap((one) =>
      one.type === 'MethodDefinition' && nameOf(one.key)?.startsWith('_') ? one.value : [],
    );
  return value.type === 'ObjectExpression' ? value.properties.flatMap((one) => ('value' in one ? one.value : [])) : [];
}

function maySkipCallback({ params, body }: Fn): boolean {
  const last = params.at(-1);
  if (last?.type !== 'Identifier' || !CALLBACK.test(last.name)) return false;
  // A stream that is destroyed needs no callback.
  const isDestroy = (step: Node) => isCall(step) && calleeName(step) === 'destroy';
  return !isOnEveryPath(body, (step) => isDestroy(step) || mentionsOf(last).some((use) => contains(step, use)));
}
