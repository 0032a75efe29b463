// Finds code that runs one caller's job in another caller's async context: a queue, a pool or a poller.
import { isRunners } from './test-run';
import type { Host } from '../source/host';
import { ownerOf } from '../source/owner';
import { placesOf, syntaxOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import { argumentsOf, calleeName, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, functionName, isInLoop, isPause, ownNodesOf, type Fn } from '../syntax/functions';
import { isInHelper } from '../syntax/lowered';
import { nameOf, rootOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { testCallOf } from '../syntax/test-calls';
import { ancestry, contains, descendants, parentOf, type Node } from '../syntax/tree';

const TAKES_NEXT = /^_*(shift|pop|splice|dequeue|poll|delete|remove(First|Head)|(take|get)Next\w*)$/;

const ADDS = /^(push|unshift|add|enqueue)$/;

export interface Lineage {
  /** Those of a promise, and of the async steps before it. */
  stacks: RawFrame[][];
  /** Its test or request was over by then. */
  isAfterEnd: boolean;
  testName?: string;
}

export function mayRunForOthers({ stacks, isAfterEnd, testName }: Lineage, host: Host): boolean {
  const frames = new Set([...new Set(stacks)].flatMap((stack) => framesInScope(stack)));
  for (const place of placesOf([...frames], host)) {
    const node = place.owner === 'tool' ? undefined : syntaxOf(place)?.node;
    const fn = node && !isInHelper(node) && functionAround(node);
    if (!fn) continue;
    if (takesFromQueue(fn, node) || goesThroughQueue(fn, node) || (isAfterEnd && repeats(fn, node))) return true;
    // Whatever ran it, a job that is written inside the test is that test's.
    if (testName && ancestry(node).some((outer) => isTestNamed(outer, testName))) return false;
  }
  return false;
}

function isTestNamed(call: Node, name: string): boolean {
  const [title] = isCall(call) && testCallOf(call) === 'test' ? argumentsOf(call) : [];
  return title?.type === 'Literal' && ` > ${name}`.endsWith(` > ${title.value}`);
}

/** `jobs.push(job); for (const next of jobs) next();`, and the same with `map`. */
function goesThroughQueue(fn: Fn, call: Node): boolean {
  const isOfIteration = /^(map|forEach)$/.test(calleeName(parentOf(fn) as Node) ?? '');
  const home = isOfIteration ? functionAround(fn) : isInLoop(call) && fn;
  const changed = (node: Node) =>
    isCall(node) && ADDS.test(calleeName(node) ?? '') ? receiverOfCall(node) : listTakenFrom(node);
  return !!home && ownNodesOf(home).some((node) => isShared(changed(node), home));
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

/** A field, a parameter, or a variable from outside the function. */
function isShared(list: Node | undefined, fn: Fn): boolean {
  const root = list && rootOf(list);
  if (root?.type !== 'Identifier') return !!root;
  const mentions = mentionsOf(root);
  if (mentions.some((mention) => !contains(fn, mention))) return true;
  if (fn.params.some((param) => param === mentions[0])) return !/^_?args$/.test(root.name);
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
