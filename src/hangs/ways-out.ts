// Follows each path through a function, to find those that skip a step, such as a release or the call of a callback.
import { calleeOf, isCall } from '../syntax/calls';
import { isFunction, isPause, ownNodesOf } from '../syntax/functions';
import { nameOf, rootOf } from '../syntax/names';
import { ancestry, contains, type Node } from '../syntax/tree';

/** What running a statement may lead to, while the thing is still held. */
interface Flow {
  isHeld: boolean;
  exits: Node[];
  throws: Node[];
}

/** `call` takes the thing, `uses` are the mentions of its result, and past any of `releases` it is no longer this function's. */
export function flowOf(node: Node, isHeld: boolean, facts: { call: Node; releases: Node[]; uses: Node[] }): Flow {
  const { call, releases, uses } = facts;
  const flow: Flow = { isHeld, exits: [], throws: [] };
  /** Runs a part, and gives whether the thing may be held after it. */
  function run(part: Node | null | undefined, isHeldBefore: boolean): boolean {
    const inner = part ? flowOf(part, isHeldBefore, facts) : { isHeld: isHeldBefore, exits: [], throws: [] };
    flow.exits.push(...inner.exits);
    flow.throws.push(...inner.throws);
    return inner.isHeld;
  }
  const hasRelease = (part: Node) => releases.some((release) => contains(part, release));

  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
      return { ...flow, isHeld: node.body.reduce((held, statement) => run(statement, held), isHeld) };
    case 'IfStatement': {
      const tested = run(node.test, isHeld);
      // if (client) client.release();
      const isSure = uses.includes(node.test);
      return { ...flow, isHeld: [run(node.consequent, tested), run(node.alternate, tested && !isSure)].includes(true) };
    }
    case 'TryStatement': {
      if (node.finalizer && hasRelease(node.finalizer)) return { ...flow, isHeld: false };
      const tried = run(node.block, isHeld);
      const caught = !!node.handler && run(node.handler.body, flow.throws.splice(0).length > 0);
      return { ...flow, isHeld: tried || caught };
    }
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return { ...flow, isHeld: run(node.body, isHeld) || isHeld };
    case 'ReturnStatement':
    case 'ThrowStatement':
      if (run(node.argument, isHeld)) flow[node.type === 'ThrowStatement' ? 'throws' : 'exits'].unshift(node);
      return { ...flow, isHeld: false };
    case 'ContinueStatement': {
      const loop = ancestry(node).find(({ type }) => /^(For|While|Do)/.test(type));
      return isHeld && loop && contains(loop, call) ? { ...flow, isHeld: false, exits: [node] } : flow;
    }
    default:
      if (contains(node, call) || hasRelease(node)) return { ...flow, isHeld: !hasRelease(node) };
      return isHeld && !isFunction(node) ? { ...flow, throws: ownNodesOf(node).filter(mayThrow) } : flow;
  }
}

export function mayThrow(node: Node): boolean {
  return isCall(node) ? nameOf(rootOf(calleeOf(node))) !== 'console' : isPause(node);
}

/** Whether some path keeps the thing, even if nothing fails. */
export function keeps({ isHeld, exits }: Flow): boolean {
  return isHeld || exits.length > 0;
}

/** Whether each path through this code has an expression or a loop that passes the test. */
export function isOnEveryPath(code: Node | null | undefined, test: (step: Node) => boolean): boolean {
  const has = (part: Node | null | undefined) => isOnEveryPath(part, test);
  if (code?.type === 'IfStatement' || code?.type === 'ConditionalExpression')
    return has(code.consequent) && has(code.alternate);
  if (code?.type === 'TryStatement')
    return has(code.finalizer) || (has(code.block) && has(code.handler?.body ?? code.block));
  if (code?.type === 'ExpressionStatement') return has(code.expression);
  if (code?.type === 'ReturnStatement') return has(code.argument);
  if (code?.type !== 'BlockStatement') return !!code && test(code);
  const sure = code.body.findIndex(has);
  const leavesEarly = (statement: Node) =>
    ownNodesOf(statement).some(({ type }) => type === 'ReturnStatement') &&
    !(statement.type === 'IfStatement' && has(statement.consequent));
  return sure >= 0 && !code.body.slice(0, sure).some(leavesEarly);
}
