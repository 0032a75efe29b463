// `for await (const line of spawn())`: the package made its promise iterable, so the waiting is up to it.
import { argumentsOf } from '../../../syntax/calls';
import { ownNodesOf } from '../../../syntax/functions';
import { nameOf } from '../../../syntax/names';
import { type Node } from '../../../syntax/tree';
import { variableMadeFor } from '../../../syntax/values';
import type { Step } from '../../trail';
import type { FindRule } from '../drop';

export const packagesIterable: FindRule = ({ whole: { carriers, last } }) => {
  const step = carriers.findLast(({ call }) => call);
  if (last?.fate?.outcome !== 'iterated' || step?.place.owner !== 'package') return;
  const { iteratedKey } = last.fate;
  if (iteratedKey && !isMadeFromPromise(step, iteratedKey)) return;
  return { kind: 'call', step, circumstance: 'iterated', inferred: false };
};

/** `const child = start(); const stdout = linesOf(child);` */
function isMadeFromPromise({ call, fn }: Step, name: string): boolean {
  const variable = call && variableMadeFor(call);
  if (!fn || !variable) return false;
  const takesPromise = (value: Node) => argumentsOf(value).some((one) => nameOf(one) === variable.name);
  return ownNodesOf(fn).some(
    (node) => node.type === 'VariableDeclarator' && nameOf(node.id) === name && node.init && takesPromise(node.init),
  );
}
