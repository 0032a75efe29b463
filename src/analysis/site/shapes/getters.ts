// A package may hand its promise over through a getter, by a way that the trail cannot follow.
import { isAppCode } from '../../../source/place';
import { argumentsOf, calleeName, isCall } from '../../../syntax/calls';
import { functionAround, functionName, isClass, returnedBy } from '../../../syntax/functions';
import { propertyName } from '../../../syntax/names';
import { closestAncestor, parentOf, type Node } from '../../../syntax/tree';
import { expressionsFor, resolved } from '../../../syntax/values';
import { fateOf } from '../../flow/fate';
import type { Fate } from '../../flow/outcome';
import { readAwait, readStep } from '../../trail';
import type { MoveRule } from '../drop';

/** `const { whole } = await tell(); await pause(); await whole;` */
export const promiseBehindGetter: MoveRule = ({ kind, step: keeper, circumstance }, { places }) => {
  if (kind !== 'call' || circumstance || keeper.place.owner !== 'package' || !keeper.call || !keeper.fate) return;
  const place = places.find(isAppCode);
  const step = place && (place.raw.isAsync ? readAwait(place) : readStep(place));
  if (!step?.call) return;
  for (const property of gettersThatMayGive(keeper.call, keeper.fate)) {
    const fate = fateOf(step.call, [property]);
    if (fate.outcome === 'late') return { kind: 'call', step: { ...step, fate }, property, inferred: true };
  }
};

/** The keys of the getters through which a promise that is kept may leave its package. */
export function gettersThatMayGive(made: Node, { onThis }: Fate): string[] {
  const values = expressionsFor(made);
  const own = gettersOf(closestAncestor(made, isClass)).filter((key) => key === onThis?.[0]);
  return [...own, ...values.flatMap(keyOfDescriptor), ...values.flatMap(gettersOfTaker)];
}

/** `Object.defineProperty(tale, 'whole', { get: () => whole })` */
function keyOfDescriptor(value: Node): string[] {
  const fn = functionAround(value);
  if (!fn || functionName(fn) !== 'get' || !returnedBy(fn).includes(value)) return [];
  const call = closestAncestor(fn, isCall);
  const key = call && calleeName(call) === 'defineProperty' ? argumentsOf(call)[1] : undefined;
  return key?.type === 'Literal' ? [String(key.value)] : [];
}

/** `new Tale(whole)`, where that class has `get whole()`. */
function gettersOfTaker(value: Node): string[] {
  const taker = parentOf(value);
  return taker?.type === 'NewExpression' ? gettersOf(resolved(taker.callee)) : [];
}

function gettersOf(owner: Node | undefined): string[] {
  const members = owner && isClass(owner) ? owner.body.body : [];
  return members.flatMap((one) => (one.type === 'MethodDefinition' && one.kind === 'get' && propertyName(one)) || []);
}
