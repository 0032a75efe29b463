import { syntaxOf, type Place } from '../source/place';
import { isCall } from '../syntax/calls';
import { ownNodesOf } from '../syntax/functions';
import { statementAround, type Node } from '../syntax/tree';

/** The `save()` of `await save()`. The engine's position for an `await` is somewhere in its statement. */
export function awaitedCallAt(place: Place): Node | undefined {
  const node = syntaxOf(place)?.node;
  const waits = node ? ownNodesOf(statementAround(node)).filter((one) => one.type === 'AwaitExpression') : [];
  const { argument } = waits.findLast(({ start }) => start <= (node as Node).start) ?? waits[0] ?? {};
  return isCall(argument) ? argument : undefined;
}
