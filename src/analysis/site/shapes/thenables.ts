// A package may keep its promise, and give the application an object that stands for it. That object is the promise.
import { isAppCode, packageAt, type Place } from '../../../source/place';
import { argumentsOf, calleeName, isCall, receiverOfCall } from '../../../syntax/calls';
import { isFunction } from '../../../syntax/functions';
import { propertyName } from '../../../syntax/names';
import { memberDefinedBy, valuesOfMember } from '../../../syntax/scopes';
import { ancestry, parentOf, type Node } from '../../../syntax/tree';
import { firstMentionsOf, functionCalledBy, variableMadeFor } from '../../../syntax/values';
import { readStep, trailOf, type Trail } from '../../trail';
import type { FindRule } from '../drop';

const MOST_CALLS = 2;

const UNSEEN =
  'A package gave your code an object that stands for this promise, and the code reads as if it waits for that object. Look for a throw before it does.';

export const droppedThenable: FindRule = ({ places, whole }) => {
  if (!isBehindThenable(places, whole)) return;
  const { last } = trailOf(places.slice(places.findIndex(isAppCode)));
  const isDropped = ['discarded', 'stored', 'late'].includes(last?.fate?.outcome ?? '');
  if (!last?.call || !isDropped || !calleeName(last.call) || !isAppCode(last.place)) return { why: UNSEEN };
  return { kind: 'call', step: last, inferred: false };
};

/** Whether the application's first call on the stack got such an object. */
export function isBehindThenable(places: Place[], { last }: Trail): boolean {
  const caller = places.findIndex(isAppCode);
  if (caller < 0 || places[caller]?.raw.isAsync) return false;
  // The promises of Vitest's and Playwright's assertions pass through code that no trail can follow.
  const maker = places.find(({ raw }) => raw.file);
  if (maker?.raw.functionName === 'recordAsyncExpect') return true;
  if (isInPlaywright(maker) && /expect|matchers/.test(maker?.raw.file ?? '')) return true;
  if (last?.place.owner !== 'package' || !last.call || !isBehindThen(last.call)) return false;
  const between = places.slice(places.findIndex(({ raw }) => raw === last.place.raw) + 1, caller);
  return !between.some(discardsResult);
}

function discardsResult(place: Place): boolean {
  const call = readStep(place)?.call;
  return !!call && parentOf(call)?.type === 'ExpressionStatement';
}

export function isInPlaywright(place: Place | undefined): boolean {
  return /^(@playwright\/test|playwright(-core)?)$/.test((place && packageAt(place)) ?? '');
}

/** `this.then = checked.then.bind(checked)`, also in a function of the same file that the promise is given to. */
export function isBehindThen(promise: Node, callsLeft = MOST_CALLS): boolean {
  return [promise, ...laterMentionsOf(promise)].some((mention) => {
    const parent = parentOf(mention) as Node;
    if (parent.type === 'MemberExpression' && propertyName(parent) === 'then') {
      return ancestry(parent).some((outer) => memberDefinedBy(outer)?.key === 'then');
    }
    const parameter = callsLeft > 0 && isCall(parent) && parameterFor(mention, parent);
    return !!parameter && isBehindThen(parameter, callsLeft - 1);
  });
}

/** The mentions of a parameter, or of the variable or property that a value is put in. */
function laterMentionsOf(value: Node): Node[] {
  const parent = parentOf(value) as Node;
  if (parent.type === 'AssignmentExpression') return firstMentionsOf(parent.left);
  return firstMentionsOf(variableMadeFor(value) ?? (value.type === 'Identifier' ? value : undefined));
}

function parameterFor(argument: Node, call: Node): Node | undefined {
  const fn =
    functionCalledBy(call) ?? (receiverOfCall(call) && valuesOfMember(call, calleeName(call) ?? '').find(isFunction));
  return fn?.params[argumentsOf(call).indexOf(argument)];
}
