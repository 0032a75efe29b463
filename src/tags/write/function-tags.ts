// The tag for a function, for when untagged code drops its promise: an event, a timer, a framework.
import { classify } from '../../analysis/patterns';
import { siteOf } from '../../report/site';
import { fateOf } from '../../analysis/flow/fate';
import { isAppCode, movePlace, type Place } from '../../source/place';
import { callOf } from '../../syntax/calls';
import { ownNodesOf, type Fn } from '../../syntax/functions';
import { ignoresResult, receiverOf, receiversOf, usesOf, type Receiver } from '../../analysis/receivers';
import { ancestry, descendants, parentOf, type Node } from '../../syntax/tree';
import { Role, type Tag } from '../format';
import { isChaining } from '../../analysis/built-ins';

export function tagOfFunction(fn: Fn, place: Place, role: Role, body?: Fn): Tag | undefined {
  const step = { place: { ...place, owner: 'app' as const }, fn, body };
  const site = siteOf({ kind: 'function', step });
  return isAppCode(site) ? { ...classify({ kind: 'function', step }, {}), role, site: site.frame } : undefined;
}

/** Nothing for an async function whose promise only tagged code gets, or whose body cannot go into a `try`. */
export function tagOfFailure(fn: Fn, place: Place): Tag | undefined {
  const role = fn.async && !fn.generator && roleOfFailure(fn);
  const tag = role && fitsInTry(fn) ? tagOfFunction(fn, place, role) : undefined;
  if (!tag) return;
  const [receiver, another] = receiversOf(fn);
  // `items.forEach(save)`: the function may be right, and the loop is not.
  if (role === Role.ignoredFails && receiver?.name === 'forEach' && receiver.token && !another && !receiverOf(fn)) {
    return { role, mistake: 'loopCallback', name: receiver.name, site: movePlace(place, receiver.token.start).frame };
  }
  // We cannot know whether a package ignored the promise, or passed the failure on.
  return tag.mistake === 'ignoredCallback' && role !== Role.ignoredFails ? { ...tag, mistake: 'failsCaller' } : tag;
}

/** The values that an async function returns without `await`. Its `catch` never sees those fail. */
export function adoptedBy(fn: Fn): Node[] {
  if (fn.expression) return [fn.body];
  const nodes = ownNodesOf(fn);
  const isDisposing = nodes.some((node) => node.type === 'VariableDeclaration' && node.kind.endsWith('using'));
  // A `finally` may return something else, and leave the promise without a handler.
  const isFinal = (node: Node) =>
    ![...ancestry(node)].some((at) => at.type === 'TryStatement' && at.finalizer && at.start > fn.start);
  return isDisposing
    ? []
    : nodes.flatMap((node) => (node.type === 'ReturnStatement' && isFinal(node) && node.argument) || []);
}

function roleOfFailure(fn: Fn): Role | undefined {
  const literal = receiverOf(fn);
  const uses = literal ? [] : [fn, ...usesOf(fn)].slice(callOf(fn) ? 0 : 1);
  const isVisible = !isExported(fn) && (!!literal || uses.length > 0);
  const receivers = receiversOf(fn);
  const calls = uses.flatMap((use) => callOf(use) ?? []);
  const isOnlyGiven = isVisible && !calls.length && receivers.length >= uses.length;
  if (isVisible && !literal && calls.length === uses.length) {
    return calls.some((call) => ['returned', 'passed'].includes(fateOf(call).outcome)) ? Role.otherFails : undefined;
  }
  if (isOnlyGiven && receivers.every(({ name, call }) => call && isChaining(name))) return;
  if (isOnlyGiven && receivers.every(isIgnoring)) return Role.ignoredFails;
  return receivers.some(isHandlerOf) ? Role.handlerFails : Role.otherFails;
}

function isIgnoring(receiver: Receiver): boolean {
  const { name, call } = receiver;
  return ignoresResult(receiver) || (name === 'map' && !!call && fateOf(call, ['*']).outcome === 'discarded');
}

/** In `await retry(async () => {})`, the failure comes back to the application. */
function isHandlerOf({ call }: Receiver): boolean {
  return !call || fateOf(call).outcome !== 'handled';
}

function isExported(fn: Fn): boolean {
  const parent = parentOf(fn) as Node;
  const declaration = parent.type === 'VariableDeclarator' ? parentOf(parentOf(parent) as Node) : parent;
  return !!declaration?.type.startsWith('Export');
}

/** In a block, a function declaration no longer shares its name with a `var`, a parameter or another of its kind. */
function fitsInTry(fn: Fn): boolean {
  const nodes = ownNodesOf(fn);
  if (nodes.some((node) => node.type === 'Identifier' && node.name === 'eval')) return false;
  const moved =
    fn.body.type === 'BlockStatement'
      ? fn.body.body.flatMap((node) => (node.type === 'FunctionDeclaration' ? node.id.name : []))
      : [];
  if (!moved.length) return true;
  const declared = nodes.flatMap((node): Node[] => {
    if (node.type === 'FunctionDeclaration' && node !== fn) return node.id ? [node.id] : [];
    return node.type === 'VariableDeclaration' && node.kind === 'var' ? node.declarations.map(({ id }) => id) : [];
  });
  const names = [...fn.params, ...declared]
    .flatMap((pattern) => [...descendants(pattern)])
    .flatMap((node) => (node.type === 'Identifier' ? node.name : []));
  return moved.every((name) => names.indexOf(name) === names.lastIndexOf(name));
}
