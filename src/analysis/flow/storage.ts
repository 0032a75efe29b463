// What becomes of a promise that is put in a variable or a property: the best that any later use does with it.
import { functionAround, getterThatReturns, isFunction, isInLoop, isPause, ownNodesOf } from '../../syntax/functions';
import { propertyName, rootOf } from '../../syntax/names';
import { membersNamed, mentionsOf } from '../../syntax/scopes';
import { ancestry, contains, parentOf, programOf, type Node } from '../../syntax/tree';
import type { Search } from './fate';
import { ANY, isGuessedRelay, isWaitedFor, type Fate, type Path } from './outcome';
import { isLinkOfChain, isListenerOrTimer, receiverOf } from '../receivers';
import { firstIndexWhere } from '../../runtime/search';

/** An expression that may give the stored value again, and where the promise is in its value. */
interface Use {
  node: Node;
  path: Path;
  /** It has the same property's name, and may be of another object. */
  isByName?: boolean;
}

const STORED: Fate = { outcome: 'stored' };
/** A short name in minified code may have thousands. */
const MOST_USES = 100;

/** `target` is what is assigned to: a variable, a member, a pattern or a class's field. */
export function fateOfStored(target: Node, search: Search): Fate {
  if (search.budget.variables-- <= 0) return STORED;
  if (target.type === 'ObjectPattern' || target.type === 'ArrayPattern') return fateOfDestructured(target, search);

  const { root, keys } = split(target);
  const path = [...keys, ...search.path];
  const home = functionAround(target);
  const isHome = (node: Node) => functionAround(node) === home && target.type !== 'PropertyDefinition';
  const { end } = target.type === 'PropertyDefinition' ? target : (parentOf(target) ?? target);
  // In its own function, what comes before the store cannot see it.
  const uses = usesOf(root, path, target).filter(({ node }) => !isHome(node) || node.start >= end);

  let kept = STORED;
  let returned: Fate | undefined;
  for (const use of uses) {
    const fate = fateOfUse(use, target, search);
    if (fate.outcome === 'stored' && fate.obstacle && kept.outcome === 'stored') kept = fate;
    if (fate.outcome === 'returned' && fate.at && isHome(fate.at) && !use.isByName)
      returned = moreDirect(returned, fate);
    // Only a handler in the function that stores the promise can be known to come in time.
    const isNearer = !!fate.at && !!kept.at && isHome(fate.at) && !isHome(kept.at);
    if (isWaitedFor(fate) && (kept.outcome !== 'late' || isNearer))
      kept = { outcome: 'late', at: fate.at, obstacle: fate.obstacle };
    if (fate.outcome === 'iterated' && kept.outcome === 'stored') kept = fate;
    // A loop over the promise itself is its maker's way to wait for it.
    if (kept.outcome === 'iterated' && !kept.iteratedKey) return kept;
    if (fate.onThis) kept = { onThis: fate.onThis, ...kept };
  }
  if (returned) return { ...returned, otherwise: isGuessedRelay(returned) ? returned.otherwise : kept };
  if (!isOnThis(root)) return kept;
  // `get whole() { return this.#whole; }` is the key that others know it by.
  const getter = uses.map((use) => !use.path.length && !use.isByName && getterThatReturns(use.node)).find(Boolean);
  return { ...kept, onThis: getter ? [getter.key] : path };
}

function isOnThis(root: Node): boolean {
  return root.type === 'ThisExpression' || root.type === 'PropertyDefinition';
}

function fateOfUse({ node, path }: Use, store: Node, search: Search): Fate {
  const fate = search.follow(node, { ...search, path });
  const getter = fate.outcome === 'returned' && !path.length ? getterThatReturns(node) : undefined;
  // `return { get whole() { return whole; } }`
  if (getter?.holder.type === 'ObjectExpression')
    return search.follow(getter.holder, { ...search, path: [getter.key] });
  if (fate.outcome === 'handled' && isReadBefore(node, store)) return { outcome: 'stored', obstacle: 'oldValue' };
  const isLate = fate.outcome === 'passed' && isInAwait(node) && pausesBetween(parentOf(store) ?? store, node);
  return isLate ? { outcome: 'late', at: fate.at, obstacle: 'helper' } : fate;
}

/** The store is in a callback that runs later, and the function around that reads the variable before it pauses. */
function isReadBefore(use: Node, store: Node): boolean {
  const callback = functionAround(store);
  const receiver = callback && use.type === 'Identifier' && receiverOf(callback);
  if (!receiver || !(isLinkOfChain(receiver) || isListenerOrTimer(receiver)) || receiver.name === 'Promise')
    return false;
  const isPausedFor = !!receiver.call && isInAwait(receiver.call);
  return (
    functionAround(use) === functionAround(callback) && !isInLoop(use) && !isPausedFor && !pausesBetween(callback, use)
  );
}

/** `await expect(saving).rejects.toThrow()` */
function isInAwait(node: Node): boolean {
  const waiter = ancestry(node).find((outer) => isFunction(outer) || outer.type === 'AwaitExpression');
  return waiter?.type === 'AwaitExpression';
}

/** Whether the function that holds both nodes may pause after the first, before it comes to the second. */
function pausesBetween(first: Node, second: Node): boolean {
  const home = functionAround(first);
  const isBetween = (node: Node) => node.start >= first.end && node.start < second.start && !contains(node, second);
  const code = functionAround(second) === home ? ownNodesOf(home ?? programOf(first)) : [];
  return code.some((node) => isPause(node) && isBetween(node));
}

/** A promise may be returned in two ways. This chooses the one that holds it less deeply. */
function moreDirect(known: Fate | undefined, found: Fate): Fate {
  const depthOf = ({ path = [] }: Fate) => path.length;
  return known && depthOf(known) <= depthOf(found) ? known : found;
}

/** Whether a stored promise gets its handler before its function can pause. */
export function isHandledInTime(made: Node, { outcome, at, obstacle }: Fate): boolean {
  if (outcome !== 'late' || obstacle || !at || at.type === 'ForOfStatement') return false;
  return functionAround(at) === functionAround(made) && !pausesBetween(made, at);
}

/** `a.b[c]` as `a`, and the keys `b` and any. */
function split(target: Node): { root: Node; keys: string[] } {
  if (target.type === 'PropertyDefinition') return { root: target, keys: [propertyName(target) ?? ANY] };
  if (target.type !== 'MemberExpression') return { root: target, keys: [] };
  const { root, keys } = split(target.object);
  return { root, keys: [...keys, propertyName(target) ?? ANY] };
}

function usesOf(root: Node, path: Path, target: Node): Use[] {
  const uses: Use[] =
    root.type === 'Identifier' ? nearest(mentionsOf(root), target).map((node) => ({ node, path })) : [];
  // In `this[state].ready = …`, the first key that is written out stands for the property.
  const isUnderComputedKey = root.type === 'ThisExpression' && path[0] === ANY && target.type === 'MemberExpression';
  const [key, ...rest] = isUnderComputedKey && propertyName(target) ? path.slice(1) : path;
  if (key === undefined || key === ANY || (root === target && root.type === 'Identifier')) return uses;
  // The object may be reached under other names, and from other methods.
  for (const node of nearest(membersNamed(target, key), target)) {
    const isSameObject = isOnThis(root) && (isUnderComputedKey ? rootOf(node) : node.object).type === 'ThisExpression';
    uses.push({ node, path: rest, isByName: !isSameObject });
  }
  return uses;
}

/** Keeps only the uses around the store, when there are very many. The list is in the order of the source. */
function nearest<T extends Node>(uses: T[], store: Node): T[] {
  if (uses.length <= MOST_USES) return uses;
  const next = firstIndexWhere(uses.length, (index) => (uses[index] as T).start >= store.start);
  const first = Math.min(Math.max(0, next - MOST_USES / 4), uses.length - MOST_USES);
  return uses.slice(first, first + MOST_USES);
}

function fateOfDestructured(pattern: Node, search: Search): Fate {
  const [key, ...rest] = search.path;
  const parts = key === undefined ? [] : partsOf(pattern, key);
  const fates = parts.map((part) =>
    fateOfStored(part.type === 'AssignmentPattern' ? part.left : part, { ...search, path: rest }),
  );
  return fates.find(({ outcome }) => outcome !== 'stored') ?? STORED;
}

function partsOf(pattern: Node, key: string): Node[] {
  if (pattern.type === 'ArrayPattern') return pattern.elements.filter((element) => !!element);
  if (pattern.type !== 'ObjectPattern') return [];
  return pattern.properties.flatMap((part) =>
    part.type === 'Property' && [propertyName(part), ANY].includes(key) ? part.value : [],
  );
}
