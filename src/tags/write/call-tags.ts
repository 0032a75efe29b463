// The tags of one call: what its own function does with the result, in the words that a report would use.
import { collectsResults, isChaining } from '../../analysis/built-ins';
import { fateOf, keysTakenFrom, leavesAtOnce } from '../../analysis/flow/fate';
import { ANY, type Fate } from '../../analysis/flow/outcome';
import { isHandledInTime } from '../../analysis/flow/storage';
import { describeSite, dropAt } from '../../analysis/describe';
import { queueOf } from '../../analysis/handlers';
import { collectorOf } from '../../analysis/receivers';
import type { Drop } from '../../analysis/site/drop';
import { pathInResultOf } from '../../analysis/trail';
import type { Place } from '../../source/place';
import { argumentsOf, calleeName, isCall, type Call } from '../../syntax/calls';
import { functionAround, isFunction, type Fn } from '../../syntax/functions';
import { loweredBodyRunBy } from '../../syntax/lowered';
import { mentionsOf } from '../../syntax/scopes';
import { ancestry, contains, parentOf, type Node } from '../../syntax/tree';
import { Role, type Tag } from '../format';
import { isWrapped } from './exemptions';
import { leftUnseen, tagOfFunction } from './function-tags';
import { tagCollectedInPackage, tagReturnedInPackage } from './package-calls';
import { mistakeInPackage, packageTag } from './package-tags';
import type { Plan, Subject, ValueTag } from './plan';
import { givesNoNewPromise, isUsedAsNoPromise } from '../../analysis/promising';
import { isHandler, roleOf } from './roles';

/** Each gives nothing for a call that it is not about. The first that gives a list decides. */
type Action = (subject: Subject) => ValueTag[] | undefined;

const ACTIONS: Action[] = [
  tagCollectedInPackage,
  skipHandled,
  tagList,
  tagDiscarded,
  skipMarkedElsewhere,
  tagKept,
  tagReturnedInPackage,
  tagReturned,
];

const PASS_ON_UNREAD = new Set(['LogicalExpression', 'ConditionalExpression', 'SequenceExpression', 'UnaryExpression']);

export function tagCall(plan: Plan, call: Call, node: Node, place: Place): void {
  if (pathInResultOf(call).length) return;
  const isList = givesList(call);
  const subject = { call, node, place, isList, fate: fateOf(call, isList ? [ANY] : []) };
  plan.values.push(...tagsOfProperties(subject));
  for (const action of ACTIONS) {
    const tags = action(subject);
    if (tags) return void plan.values.push(...tags);
  }
}

/** `const { response } = await generate(); await pause(); await response;` marks the promise under that key. */
function tagsOfProperties(subject: Subject): ValueTag[] {
  const { call, node } = subject;
  const parent = parentOf(node) as Node;
  const result = parent.type === 'AwaitExpression' ? parent : node;
  return keysTakenFrom(call).flatMap((key) => {
    const fate = fateOf(call, [key]);
    if (fate.outcome !== 'late' || !isAwaitOrChain(fate.at) || isHandledInTime(result, fate) || isWrapped(result))
      return [];
    return atCall(subject, Role.kept, fate, { node: result, method: 'each', key, isUnread: true }, { property: key });
  });
}

function isAwaitOrChain(handler: Node | undefined): boolean {
  return handler?.type === 'AwaitExpression' || (isCall(handler) && isChaining(calleeName(handler)));
}

/** `await save()` cannot dangle. In `for await (const line of child)`, the waiting is up to the package. */
function skipHandled(subject: Subject): ReturnType<Action> {
  const { fate, isList } = subject;
  // `await db.all([save()])` is only a guess. With no tag here, a function further in would get the blame.
  if (fate.outcome === 'handled' && fate.otherwise) {
    return atCall(subject, Role.kept, fate.otherwise, isList ? { method: 'each' } : {});
  }
  return fate.outcome === 'handled' || fate.outcome === 'iterated' ? [] : undefined;
}

/** `const saves = rows.map(save)` marks each promise in the array. */
function tagList(subject: Subject): ReturnType<Action> {
  const { call, fate, isList } = subject;
  if (!isList) return;
  // When the array is discarded, a callback that is written in the call is the site, and has a tag of its own.
  if (fate.outcome === 'discarded' && argumentsOf(call).some(isFunction)) return;
  if (fate.outcome !== 'returned') return atCall(subject, Role.kept, fate, { method: 'each' });
  return atCall(subject, Role.returned, { outcome: 'stored' }, { method: 'each' });
}

/** `save();` */
function tagDiscarded(subject: Subject): ReturnType<Action> {
  return subject.fate.outcome === 'discarded' ? atCall(subject, Role.discarded, subject.fate) : undefined;
}

/** `node.body = this.finish(inner)` makes no promise, and `const app = express()` is used as something else. */
function skipMarkedElsewhere({ call, node, fate }: Subject): ReturnType<Action> {
  const isPlainObject = fate.outcome === 'stored' && isUsedAsNoPromise(node);
  return isPlainObject || givesNoNewPromise(call) ? [] : undefined;
}

/** `const saving = save()`, `track(save())` and `queue = queue.then(save)` */
function tagKept(subject: Subject): ReturnType<Action> {
  if (subject.fate.outcome === 'returned') return;
  // A constructor hands `this` to its caller, who may take the promise out.
  const isForCaller = !!subject.fate.onThis && isConstructor(functionAround(subject.call));
  return atCall(subject, isForCaller ? Role.returned : Role.kept, subject.fate, linkOfQueue(subject.call));
}

/** `return save()` marks the promise with its function, which is the site if untagged code drops it. */
function tagReturned(subject: Subject): ReturnType<Action> {
  const { call, node, fate } = subject;
  const isDirect = leavesAtOnce(call, fate);
  const isPlainObject = fate.otherwise?.outcome !== 'late' && isUsedAsNoPromise(node);
  // Should the function take another path, the promise stays where the call put it.
  const otherwise = fate.otherwise ?? { outcome: 'stored' };
  const kept = isDirect || isPlainObject ? [] : atCall(subject, Role.returned, otherwise, linkOfQueue(call));
  const returned = isDirect ? node : fate.at;
  const fn = functionAround(call);
  // In `return { done: save() }` the caller is at fault, and has no tag unless it waits for that property.
  if (!fn?.async && fate.path?.some((key) => key !== ANY))
    return kept.map((one) => ({ ...one, tag: leftUnseen(one.tag) }));
  if (!fn || !returned || fate.path?.length || (!isDirect && returned.type !== 'Identifier')) return kept;
  if (isWrapped(returned)) return kept;
  if (isDirect && isCallbackOfAwaitedList(fn))
    return atCall(subject, Role.returned, fate, {}, { circumstance: 'abandoned' });
  const tag = tagOfFunction(fn, subject.place, Role.returned, loweredBodyRunBy(call));
  const method = isHandler(roleOf(fn)) && contains(fn.body, returned) ? 'handed' : undefined;
  return tag ? [...kept, { node: returned, tag, method }] : kept;
}

/** In `await Promise.all(rows.map((row) => save(row)))`, a promise dangles only when a later row throws. */
function isCallbackOfAwaitedList(fn: Fn): boolean {
  const call = collectorOf(fn);
  if (!call) return false;
  const fate = fateOf(call, [ANY]);
  return fate.outcome === 'handled' || isHandledInTime(call, fate);
}

function atCall(
  subject: Subject,
  role: Role,
  fate: Fate,
  how: Partial<ValueTag> = {},
  known: Partial<Drop> = {},
): ValueTag[] {
  const { call, node, place } = subject;
  const drop = { ...dropAt(call, place, fate), ...known };
  if (subject.isList) drop.step.builtIn = calleeName(call);
  const site = describeSite(drop);
  if (site.place.owner !== (place.owner === 'package' ? 'package' : 'app')) return [];
  const isHandedOut = role === Role.returned && !fate.onThis;
  const tag: Tag =
    place.owner === 'package'
      ? packageTag(site.place, role, isHandedOut ? 'leftUnseen' : mistakeInPackage(subject, fate), call)
      : { ...site.diagnosis(), role, site: site.place.frame };
  return [{ node, tag, isUnread: isUnread(subject), ...how }];
}

/** Whether a minifier may find that nothing reads the result. An unused export is dead code, and may go. */
function isUnread({ node, fate }: Subject): boolean {
  const parent = parentOf(node) as Node;
  const user = ancestry(parent).find(({ type }) => !PASS_ON_UNREAD.has(type));
  const isStatement = user?.type === 'ExpressionStatement' || user?.type === 'ForStatement';
  if (isStatement || parent.type === 'SequenceExpression' || parent.type === 'UnaryExpression') return true;
  if (fate.outcome !== 'stored') return false;
  return !!functionAround(node) || isUnusedVariable(user);
}

function isUnusedVariable(declarator: Node | undefined): boolean {
  if (declarator?.type !== 'VariableDeclarator' || declarator.id.type !== 'Identifier') return false;
  const isExported = parentOf(parentOf(declarator) as Node)?.type === 'ExportNamedDeclaration';
  return !isExported && mentionsOf(declarator.id).length === 1;
}

function isConstructor(fn: Fn | undefined): boolean {
  const definition = fn && parentOf(fn);
  return definition?.type === 'MethodDefinition' && definition.kind === 'constructor';
}

function givesList(call: Call): boolean {
  return collectsResults(calleeName(call)) && argumentsOf(call).some(mayMakePromises);
}

function mayMakePromises(argument: Node): boolean {
  if (!isFunction(argument)) return true;
  return argument.async || !argument.expression || ['CallExpression', 'NewExpression'].includes(argument.body.type);
}

function linkOfQueue(call: Call): Partial<ValueTag> {
  const chain = queueOf(call);
  return chain ? { method: 'link', chain } : {};
}
