// Whether some run could leave the promise of a call or a function with no handler, or return it past a `try`. Syntax alone decides.
import { argumentsOf, calleeName, callOf, isCall, isDestructuredKey } from '../syntax/calls';
import { functionAround, isFunction, ownNodesOf, returnedBy } from '../syntax/functions';
import { ancestry, contains, programOf, type Node } from '../syntax/tree';
import { collectsResults, dropsResultsAtOnce } from './built-ins';
import { functionCanFail } from './can-fail';
import { fateOf, keysTakenFrom, userOf } from './flow/fate';
import { ANY, type Fate } from './flow/outcome';
import { isHandledInTime } from './flow/storage';
import { takesRejections } from './handlers';
import { collectorOf } from './receivers';
import { guardSkippedBy } from './returned-in-try';

const EXITS = /^(Return|Throw|Break|Continue)Statement$/;
const BRANCHES = /^(If|Switch|Try|For\w*|While)Statement$|^(Conditional|Logical)Expression$/;

/** Only such a site is ever a finding, and the baseline keeps an entry for as long as this holds. */
export function mayFloat(node: Node | undefined): boolean {
  if (!node) return false;
  if (isFunction(node)) return functionCanFail(node) || (!node.async && returnedBy(node).some(isVariable));
  const mayBeGetter = isDestructuredKey(node) || (node.type === 'MemberExpression' && !callOf(node));
  if (!(isCall(node) || mayBeGetter) || isOnPurpose(node)) return false;
  if (guardSkippedBy(node)) return true;
  // `return rows.filter(isAllowed)`
  if (dropsResultsAtOnce(calleeName(node)) && argumentsOf(node).length) return true;
  if (collectsResults(calleeName(node))) return mayEscapeList(node);
  // `const { response } = await generate();`
  const isAwaitedLate = (key: string) => fateOf(node, [key]).outcome === 'late';
  return mayEscape(node, fateOf(node)) || keysTakenFrom(node).some(isAwaitedLate);
}

/** `void save()` and `save().catch(log)` */
export function isOnPurpose(call: Node): boolean {
  const user = userOf(call);
  return (user?.type === 'UnaryExpression' && user.operator === 'void') || takesRejections(call);
}

function isVariable({ type }: Node): boolean {
  return type === 'Identifier';
}

/** `await Promise.all(rows.map(save))` abandons its list when `save` throws, which no callback in sight would show. */
function mayEscapeList(call: Node): boolean {
  const fate = fateOf(call, [ANY]);
  return fate.outcome === 'returned' || !argumentsOf(call).some(isFunction) || mayEscape(call, fate);
}

function mayEscape(call: Node, fate: Fate): boolean {
  if (fate.otherwise) return true;
  // In `rows.map((row) => save(row))`, a later row may throw.
  if (fate.outcome === 'returned') return !!collectorOf(functionAround(call));
  if (fate.outcome === 'late') return !isHandledInTime(call, fate) || maySkip(call, fate.at as Node);
  return fate.outcome !== 'handled';
}

/** `const saving = save(); if (isOffline) return; await saving;`. A call of its own between them may throw too. */
function maySkip(call: Node, handler: Node): boolean {
  const isInBranch = ancestry(handler).some((outer) => BRANCHES.test(outer.type) && !contains(outer, call));
  const between = ownNodesOf(functionAround(call) ?? programOf(call)).filter(
    ({ start, end }) => start >= call.end && end <= handler.start,
  );
  const mayLeave = (node: Node) => EXITS.test(node.type) || (isCall(node) && fateOf(node).outcome !== 'late');
  return isInBranch || between.some(mayLeave);
}
