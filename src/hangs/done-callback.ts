// A test that takes `done` gives its runner no promise. Only its code shows which of its promises lead to that call.
import type { Host } from '../source/host';
import { placeOfCall } from '../source/original';
import { syntaxOf, type Place } from '../source/place';
import { argumentsOf, isCall, receiverOfCall } from '../syntax/calls';
import { ownNodesOf, type Fn } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { contains, descendants, statementAround, type Node } from '../syntax/tree';
import type { Chain } from './graph';
import type { Hang } from './hang';
import { callersIn, functionAt } from './lines';

/** `save().then(done)` and `save(() => done())`: a statement that made the chain's first promise mentions the callback. */
export function leadsToDone({ links }: Chain, testFunction: Place | undefined, host: Host): boolean {
  const test = functionAt(testFunction);
  if (!test || !testFunction || links.length < 2) return false;
  const holders = holdersOfDone(test);
  return callersIn(links[0]?.reading.frames ?? [], host).some((place) => {
    const node = place.raw.file === testFunction.raw.file ? syntaxOf(place)?.node : undefined;
    if (!node || !contains(test.body, node)) return false;
    return mentions(test.expression ? test.body : statementAround(node), holders);
  });
}

/** With no promise to follow: the call that was given `done` has not called back, unless the test never uses it. */
export function explainDone(testFunction: Place | undefined): Hang | undefined {
  if (!testFunction) return;
  const test = functionAt(testFunction);
  const holders = test ? holdersOfDone(test) : new Set<string>();
  const uncalled = 'This function takes a done callback, which has not been called.';
  if (test && !mentions(test.body, holders)) {
    const advice = `${uncalled} Call it when the test is over, or remove the parameter.`;
    return { pattern: 'never-resolved', site: testFunction, advice, ends: [] };
  }
  const isGiven = (call: Node) => isCall(call) && argumentsOf(call).some((argument) => mentions(argument, holders));
  const [call] = test ? ownNodesOf(test.body).filter(isGiven) : [];
  if (!call) return { pattern: 'unknown', site: testFunction, advice: uncalled, ends: [] };
  const advice = "This call leads to the test's done(). Either it has not called back, or its callback skipped done().";
  return { pattern: 'unknown', site: placeOfCall(testFunction, call), advice, ends: [] };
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
