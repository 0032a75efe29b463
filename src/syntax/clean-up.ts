// What a function runs on its way out: a `finally`, or the end of a `using` block.
import { functionAround, isPause, ownNodesOf } from './functions';
import { ancestry, contains, type Node } from './tree';

/** Whether clean-up may pause after this value is returned, or may end the function in another way. */
export function isBeforeCleanUp(value: Node): boolean {
  const home = functionAround(value);
  for (const outer of ancestry(value)) {
    if (outer === home) return false;
    if (cleansUpAfter(outer, value)) return true;
  }
  return false;
}

/** The `try` of `try { commit(); } finally { close(); }`, or the block of `using file = open(); save(file);`. */
export function cleanUpAround(node: Node): Node | undefined {
  const home = functionAround(node);
  const isUsing = (statement: Node) =>
    statement.type === 'VariableDeclaration' && statement.kind.endsWith('using') && statement.end <= node.start;
  return ancestry(node).find((outer) => {
    if (outer.type !== 'TryStatement' && outer.type !== 'BlockStatement') return false;
    if (functionAround(outer) !== home) return false;
    return outer.type === 'TryStatement'
      ? !!outer.finalizer && !contains(outer.finalizer, node)
      : outer.body.some(isUsing);
  });
}

function cleansUpAfter(outer: Node, value: Node): boolean {
  switch (outer.type) {
    // try { return save(); } finally { await close(); }
    case 'TryStatement':
      return !!outer.finalizer && !contains(outer.finalizer, value) && ownNodesOf(outer.finalizer).some(interrupts);
    // for await (const row of rows) return save(row);
    case 'ForOfStatement':
      return outer.await;
    // await using file = open(); return save(file);
    case 'BlockStatement':
      return outer.body.some((statement) => isAwaitUsing(statement) && statement.end <= value.start);
    default:
      return false;
  }
}

function interrupts(node: Node): boolean {
  return isPause(node) || node.type === 'ReturnStatement' || node.type === 'ThrowStatement';
}

function isAwaitUsing(statement: Node): boolean {
  return statement.type === 'VariableDeclaration' && statement.kind === 'await using';
}
