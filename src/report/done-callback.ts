// A test that takes `done` gives its runner no promise. Only its code shows which of its promises lead to that call.
import type { Host } from '../source/host';
import { syntaxOf, type Place } from '../source/place';
import { isCall, receiverOfCall } from '../syntax/calls';
import { isFunction, type Fn } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { closestAncestor, contains, descendants, statementAround, type Node } from '../syntax/tree';
import { callersIn, type Chain } from './unsettled';

/** `save().then(done)` and `save(() => done())`: a statement that made the chain's first promise mentions the callback. */
export function leadsToDone({ links }: Chain, testFunction: Place | undefined, host: Host): boolean {
  const start = testFunction && syntaxOf(testFunction)?.node;
  const test = start && closestAncestor(start, isFunction);
  if (!test || links.length < 2) return false;
  const holders = holdersOfDone(test);
  return callersIn(links[0]?.stack ?? [], host).some((place) => {
    const node = place.raw.file === testFunction.raw.file ? syntaxOf(place)?.node : undefined;
    if (!node || !contains(test.body, node)) return false;
    return mentions(test.expression ? test.body : statementAround(node), holders);
  });
}

/** The name of `done`, and those of `const finish = () => done()` and `args.push(finish)`. */
function holdersOfDone(test: Fn): Set<string | undefined> {
  const done = test.params.at(-1);
  const holders = new Set([done && nameOf(done)]);
  for (const node of descendants(test.body)) {
    const holder = holderIn(node);
    if (holder?.type === 'Identifier' && mentions(node, holders)) holders.add(holder.name);
  }
  return holders;
}

function holderIn(node: Node): Node | null | undefined {
  if (node.type === 'VariableDeclarator' || node.type === 'FunctionDeclaration') return node.id;
  return isCall(node) ? receiverOfCall(node) : undefined;
}

function mentions(code: Node, names: Set<string | undefined>): boolean {
  return descendants(code).some((node) => node.type === 'Identifier' && names.has(node.name));
}
