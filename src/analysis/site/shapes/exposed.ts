// A package may keep its promise on an object that it returns: `render().promise`, `db.transaction().done`.
// Then the application had the means to handle it, and its call is the site.
import type { Class } from 'acorn';
import { fateOf } from '../../flow/fate';
import { isGuessedRelay, type Fate, type Path } from '../../flow/outcome';
import { isAppCode, type Place } from '../../../source/place';
import { argumentsOf, calleeName, callOf, isCall, receiverOfCall } from '../../../syntax/calls';
import {
  functionAround,
  functionName,
  getterThatReturns,
  isClass,
  ownNodesOf,
  returnedBy,
} from '../../../syntax/functions';
import { propertyName } from '../../../syntax/names';
import { membersNamed, mentionsOf } from '../../../syntax/scopes';
import { ancestry, closestAncestor, contains, descendants, parentOf, type Node } from '../../../syntax/tree';
import { expressionsFor } from '../../../syntax/values';
import { readStep, stepsOf, type Step } from '../../trail';
import type { MoveRule } from '../drop';
import { propertyOf } from '../find';
import { gettersThatMayGive } from './getters';
import { isBehindThen } from './thenables';

export const promiseOnReturnedObject: MoveRule = ({ kind, step, circumstance }, { trail, places }) => {
  // When the trail only guessed where the promise is in the result, a getter of the package's can tell.
  const before = trail.carriers.slice(
    0,
    stepsOf(trail).findIndex(({ place }) => place === step.place),
  );
  const keeper = before.find(({ fate }) => isGuessedRelay(fate)) ?? step;
  if (kind !== 'call' || circumstance === 'abandoned' || circumstance === 'settled' || keeper.place.owner !== 'package')
    return;
  const call = callThatExposes(keeper, places);
  return call && { kind: 'call', step: call, property: propertyOf(call), inferred: true };
};

/** The same without a stack, for tags: whether the application may be able to reach a promise that a package keeps. */
export function mayBeExposed(made: Node, fate: Fate): boolean {
  const { outcome, onThis } = fate;
  const [firstKey] = onThis ?? [];
  const hasGetter = !!onThis && membersNamed(made, onThis.at(-1) ?? '').some(getterThatReturns);
  if (hasGetter || gettersThatMayGive(made, fate).length || keyOfMapEntry(made) || isBehindThen(made)) return true;
  if (outcome === 'late' || /^[#_]/.test(firstKey ?? '')) return false;
  const fn = functionAround(made);
  const isInConstructor = !!fn && functionName(fn) === 'constructor';
  return made.type === 'NewExpression' || (!!firstKey && isInConstructor);
}

/** The application's call, given the package's step that kept the promise and the places of the whole stack. */
function callThatExposes(keeper: Step, places: Place[]): Step | undefined {
  const start = places.findIndex(({ raw }) => raw === keeper.place.raw);
  const end = places.findIndex(isAppCode);
  if (!keeper.call || keeper.fate?.outcome === 'discarded' || start < 0 || end < start) return;
  if (places.slice(start, end + 1).some(({ raw }) => raw.isAsync)) return;
  const callers = places.slice(start + 1, end).flatMap((place) => (place.raw.file && readStep(place)) || []);

  const path = pathToApplication(keeper, keeper.call, callers);
  const step = readStep(places[end] as Place);
  if (!path || !step?.call) return;
  const fate = fateOf(step.call, path);
  return ['discarded', 'stored', 'late'].includes(fate.outcome) ? { ...step, path, fate } : undefined;
}

/** Where the promise is in what the package's outermost function returns. Gives nothing when it is not there. */
function pathToApplication(keeper: Step, made: Node, callers: Step[]): Path | undefined {
  const inMap = keyOfMapEntry(made);
  const key = inMap ?? keyOfGetter(keeper, callers);
  const holders = inMap || keeper.fate?.onThis ? callers : [keeper, ...callers];
  if (key && !/^[#_]/.test(key) && holders.every(returnsHolder)) return [key];
  return isKeptAsOwnPromise(made) && isSentAndReturned(callers) ? [] : undefined;
}

/** `this.promise = …` in the function that made it. */
function isKeptAsOwnPromise(made: Node): boolean {
  const fn = functionAround(made);
  const isOwnPromise = (target: Node) =>
    target.type === 'MemberExpression' && target.object.type === 'ThisExpression' && propertyName(target) === 'promise';
  return !!fn && ownNodesOf(fn).some((node) => node.type === 'AssignmentExpression' && isOwnPromise(node.left));
}

/** `return this.send(new Command())`, as in ioredis. Such a method gives the promise of its command back. */
function isSentAndReturned(callers: Step[]): boolean {
  const index = callers.findIndex(({ call }) => call?.type === 'NewExpression');
  const construction = callers[index]?.call;
  const sender = construction && parentOf(construction);
  if (!isCall(sender) || receiverOfCall(sender)?.type !== 'ThisExpression') return false;
  const onward = [sender, ...callers.slice(index + 1).map(({ call }) => call)];
  return onward.every((call) => call && fateOf(call).outcome === 'returned');
}

/** `get promise() { return this.#job.promise; }`, in the class that keeps it or in one that these steps make. */
function keyOfGetter(keeper: Step, callers: Step[]): string | undefined {
  const path = keeper.fate?.onThis ?? keeper.path ?? [];
  const lastKey = path.at(-1);
  if (!lastKey || !keeper.call) return;
  const code = [keeper, ...callers].flatMap(
    ({ call }) => (call && (closestAncestor(call, isClass) ?? functionAround(call))) ?? [],
  );
  const made = code.flatMap((node) => descendants(node)).filter(({ type }) => type === 'NewExpression');
  const isInUse = (owner: Extract<Node, Class>) =>
    code.includes(owner) || made.some((node) => calleeName(node) === owner.id?.name);

  for (const member of membersNamed(keeper.call, lastKey)) {
    const owner = closestAncestor(member, isClass);
    const key = endsWith(member, path) ? getterThatReturns(member)?.key : undefined;
    if (key && owner && isInUse(owner)) return key;
  }
}

/** `promises.set(object, promise)`, with `return promises.get(object)` in a getter or under `if (key === 'done')`. */
function keyOfMapEntry(made: Node): string | undefined {
  const put = expressionsFor(made)
    .map(parentOf)
    .find((call) => isCall(call) && calleeName(call) === 'set');
  const map = put && receiverOfCall(put);
  if (map?.type !== 'Identifier') return;
  const reads = mentionsOf(map).flatMap((mention) => callOf(parentOf(mention) as Node) ?? []);
  const keys = reads
    .filter((call) => calleeName(call) === 'get')
    .map((read) => getterThatReturns(read)?.key ?? trapThatReturns(read));
  return keys.find(Boolean);
}

/** The key that a Proxy's `get` compares with before it returns this value. */
function trapThatReturns(value: Node): string | undefined {
  const fn = parentOf(value)?.type === 'ReturnStatement' ? functionAround(value) : undefined;
  if (!fn || functionName(fn) !== 'get') return;
  const branch = ancestry(value).find((node) => node.type === 'IfStatement' && contains(node.consequent, value));
  if (branch?.type !== 'IfStatement' || branch.test.type !== 'BinaryExpression') return;
  const literal = [branch.test.left, branch.test.right].find((side) => side.type === 'Literal');
  return typeof literal?.value === 'string' ? literal.value : undefined;
}

function endsWith(node: Node, path: Path): boolean {
  if (!path.length) return true;
  return (
    node.type === 'MemberExpression' && propertyName(node) === path.at(-1) && endsWith(node.object, path.slice(0, -1))
  );
}

/** Whether the function returns the object that this call made or was given, or something made from that. */
function returnsHolder({ call, fn }: Step): boolean {
  if (!call || !fn || functionName(fn) === 'constructor') return true;
  if (fn.async) return false;
  const names = new Set(parentOf(call)?.type === 'ExpressionStatement' ? argumentsOf(call).flatMap(namesIn) : []);
  const holds = (value?: Node | null) =>
    !!value && (contains(value, call) || namesIn(value).some((name) => names.has(name)));
  for (const node of ownNodesOf(fn).filter(({ end }) => end >= call.end)) {
    if (node.type === 'VariableDeclarator' && holds(node.init)) namesIn(node.id).forEach((name) => names.add(name));
  }
  return returnedBy(fn).some((value) => value.end >= call.end && holds(value));
}

function namesIn(node: Node): string[] {
  return descendants(node).flatMap((inner) => (inner.type === 'Identifier' ? inner.name : []));
}
