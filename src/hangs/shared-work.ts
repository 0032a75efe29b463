// Finds code that runs one caller's job in another caller's async context: a queue, a pool or a poller.
import { isRunners } from './test-run';
import type { Host } from '../source/host';
import { ownerOf } from '../source/owner';
import { placesOf, syntaxOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import { argumentsOf, calleeName, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, functionName, isPause, ownNodesOf, type Fn } from '../syntax/functions';
import { isInHelper } from '../syntax/lowered';
import { nameOf, rootOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { ancestry, contains, descendants, parentOf, type Node } from '../syntax/tree';

const TAKES_NEXT = /^_*(shift|pop|splice|dequeue|poll|delete|remove(First|Head)|(take|get)Next\w*)$/;

/** `stacks` are those of a promise and of the async steps before it. `isAfterEnd`: its test or request was over. */
export function mayRunForOthers(stacks: RawFrame[][], isAfterEnd: boolean, host: Host): boolean {
  const frames = new Set([...new Set(stacks)].flatMap((stack) => framesInScope(stack)));
  return placesOf([...frames], host).some((place) => {
    const node = place.owner === 'tool' ? undefined : syntaxOf(place)?.node;
    const fn = node && !isInHelper(node) && functionAround(node);
    return !!fn && (takesFromQueue(fn, node) || (isAfterEnd && repeats(fn, node)));
  });
}

/** Below these frames, the code ran in another scope. */
function framesInScope(stack: RawFrame[]): RawFrame[] {
  const end = stack.findIndex(
    ({ file, functionName = '', isAsync }) => isAsync || functionName.endsWith('runInAsyncScope') || isRunners(file),
  );
  return stack.slice(0, end < 0 ? undefined : end).filter(({ file }) => ownerOf(file) !== 'runtime');
}

/** Whether the function took something from a shared list before it came to this call. */
function takesFromQueue(fn: Fn, call: Node): boolean {
  // In `queue.shift()()` and `run(queue.shift())`, the frame's position may come before the `shift`.
  const { end } = ancestry(call).find(({ type }) => type.endsWith('Statement') && type !== 'BlockStatement') ?? fn;
  const outer = functionAround(fn);
  const taken = (home: Fn, before: number) =>
    ownNodesOf(home).some((node) => node.start < before && isShared(listTakenFrom(node), home));
  // const job = queue.shift(); Promise.resolve().then(() => job());
  return taken(fn, end) || (!!outer && isCall(parentOf(fn)) && taken(outer, fn.start));
}

function listTakenFrom(node: Node): Node | undefined {
  // queue.shift()
  if (isCall(node)) return TAKES_NEXT.test(calleeName(node) ?? '') ? receiverOfCall(node) : undefined;
  // jobs[head++], where the file has jobs.push(job)
  if (node.type === 'MemberExpression')
    return node.property.type === 'UpdateExpression' && isPushedTo(node.object) ? node.object : undefined;
  if (node.type !== 'AssignmentExpression') return;
  // head = job.next; queue = []; queue.length = 0
  const isEmptied = (node.right.type === 'ArrayExpression' && !node.right.elements.length) || isLength(node.left);
  return isEmptied ||
    (node.right.type === 'MemberExpression' && /^_?next$/.test(nameOf(node.right) ?? '') && !isNext(node.left))
    ? node.left
    : undefined;
}

const isLength = (node: Node): boolean => node.type === 'MemberExpression' && nameOf(node) === 'length';
const isNext = (node: Node): boolean => nameOf(node) === 'next';

function isPushedTo(list: Node): boolean {
  return list.type === 'Identifier' && mentionsOf(list).some((mention) => nameOf(parentOf(mention)) === 'push');
}

/** A field, or a variable from outside the function. */
function isShared(list: Node | undefined, fn: Fn): boolean {
  const root = list && rootOf(list);
  if (root?.type !== 'Identifier') return !!root;
  const mentions = mentionsOf(root);
  if (mentions.some((mention) => !contains(fn, mention))) return true;
  // const queue = this.queue, or const { queue } = this
  const declarator = mentions[0] && ancestry(mentions[0]).find(({ type }) => type === 'VariableDeclarator');
  const value = declarator?.type === 'VariableDeclarator' ? declarator.init : undefined;
  return !!value && (value.type === 'ThisExpression' || value.type === 'MemberExpression' || isCall(value));
}

/** `function poll() { …; setTimeout(poll, 100); }` and `while (isOn) { await sleep(100); … }` */
function repeats(fn: Fn, call: Node): boolean {
  const name = functionName(fn);
  const setsItself = (node: Node) =>
    isCall(node) &&
    calleeName(node) === 'setTimeout' &&
    argumentsOf(node).some((argument) => descendants(argument).some((inner) => nameOf(inner) === name));
  const isOpenLoop = (node: Node) =>
    /^(Do)?WhileStatement$/.test(node.type) || (node.type === 'ForStatement' && !node.test);
  const loops = ancestry(call).filter((node) => contains(fn, node) && isOpenLoop(node));
  return (!!name && descendants(fn).some(setsItself)) || loops.some((loop) => ownNodesOf(loop).some(isPause));
}
