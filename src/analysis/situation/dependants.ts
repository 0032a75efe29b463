// Signs that other code depends on the work of a dropped call, so that logging its failure would cure nothing.
import { argumentsOf, calleeName, isCall, receiverOfCall } from '../../syntax/calls';
import { functionAround, returnedBy } from '../../syntax/functions';
import { nameOf } from '../../syntax/names';
import { mentionsOf } from '../../syntax/scopes';
import { contains, parentOf, statementAround, type Node } from '../../syntax/tree';
import { functionCalledBy } from '../../syntax/values';

export type Answer = 'callback' | 'response';

const ANSWERS: [Answer, RegExp][] = [
  ['response', /^(res|response|reply)$/],
  ['callback', /^(cb|callback|done|next)$/],
];

/** `load().then((rows) => res.json(rows));` and `save().then(() => callback());` answer only when the work succeeds. */
export function answerGivenBy(call: Node): Answer | undefined {
  const [onSuccess, onFailure] = calleeName(call) === 'then' ? argumentsOf(call) : [];
  if (!onSuccess || onFailure) return;
  const parameters = functionAround(call)?.params.filter((parameter) => parameter.type === 'Identifier') ?? [];
  const used = parameters.filter((parameter) => mentionsOf(parameter).some((use) => contains(onSuccess, use)));
  // In `then((res) => …)`, a lone `res` is a result. A handler's response comes after its request.
  const isAnswer = (answer: Answer, names: RegExp) =>
    used.some((parameter) => names.test(parameter.name) && (answer === 'callback' || parameter !== parameters[0]));
  return ANSWERS.find(([answer, names]) => isAnswer(answer, names))?.[0];
}

/** `flush(); process.exit();` */
export function isFollowedByExit(call: Node): boolean {
  const isExit = (node: Node) =>
    isCall(node) && calleeName(node) === 'exit' && nameOf(receiverOfCall(node)) === 'process';
  return statementsAfter(call).some((next) => next.type === 'ExpressionStatement' && isExit(next.expression));
}

/** `catch { attempt(n - 1); }`, in `attempt` itself, whose caller expects a result. */
export function isRetry(call: Node): boolean {
  const fn = functionAround(call);
  if (!fn || functionCalledBy(call) !== fn || !returnedBy(fn).length) return false;
  const block = parentOf(statementAround(call));
  return !!block && parentOf(block)?.type === 'CatchClause' && !statementsAfter(call).length;
}

function statementsAfter(call: Node): Node[] {
  const list = parentOf(statementAround(call));
  const siblings: Node[] = list?.type === 'BlockStatement' || list?.type === 'Program' ? list.body : [];
  return siblings.filter(({ start }) => start >= call.end);
}
