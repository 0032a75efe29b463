// Where a promise's `resolve` is stored, finds the code that can call it, as far as the file's syntax tells.
import type { Place } from '../source/place';
import { calleeName, calleeOf, callOf, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, functionName, type Fn } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { membersNamed, mentionsOf } from '../syntax/scopes';
import { descendants, isAssigned, parentOf, programOf, type Node } from '../syntax/tree';
import type { End } from './ends';
import { placeOfNode } from './lines';

const ONLY_ADDS = /^(push|unshift|set|add|enqueue|has|includes|length|size|promise)$/;
const MOST_WAKERS = 5;

/** The functions that use the store. Together they are the lock, the queue or the barrier. */
export function keepersOf({ store }: End): Fn[] {
  return store ? usesOf(store).flatMap((use) => functionAround(use) ?? []) : [];
}

/** The calls of each function that takes `resolve` from its store. Where the file has none, the lines that take it. */
export function wakersOf({ store, call }: End): Place[] {
  if (!store || !call) return [];
  const lines = usesOf(store)
    .filter(takesFromStore)
    .flatMap((use) => {
      const calls = callsOf(functionAround(use));
      return calls.length ? calls : use;
    });
  return [...new Set(lines)].slice(0, MOST_WAKERS).map((node) => placeOfNode(call.place, node));
}

function usesOf(store: Node): Node[] {
  if (store.type === 'Identifier') return mentionsOf(store);
  if (store.type !== 'MemberExpression') return [];
  return store.computed ? usesOf(store.object) : membersNamed(store, nameOf(store) ?? '');
}

function takesFromStore(use: Node): boolean {
  const parent = parentOf(use);
  if (callOf(use)) return true;
  if (parent?.type === 'MemberExpression') return !ONLY_ADDS.test(nameOf(parent) ?? '') && !isAssigned(parent);
  return parent?.type === 'ForOfStatement' || isCall(parent);
}

function callsOf(fn: Fn | undefined): Node[] {
  const name = fn && functionName(fn);
  if (!name) return [];
  const calls = descendants(programOf(fn)).filter((node) => isCall(node) && calleeName(node) === name);
  return calls.map((call) => (receiverOfCall(call) ? calleeOf(call) : call));
}
