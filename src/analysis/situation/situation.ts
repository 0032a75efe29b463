// Chooses the harm to tell and the fix to offer, from the code around a site.
import { cleanUpAround } from '../../syntax/clean-up';
import { calleeOf, callOf, isCall } from '../../syntax/calls';
import { functionAround, isFunction, tryAround, type Fn } from '../../syntax/functions';
import { mentionsOf } from '../../syntax/scopes';
import { ancestry, contains, parentOf, statementAround, type Node } from '../../syntax/tree';
import type { Fix, Harm, Situation } from '../fixes';
import { receiversOf } from '../receivers';
import { answerGivenBy, isFollowedByExit, isRetry, type Answer } from './dependants';
import { homeIn, homeOf, testAround, type Home } from './home';
import { isKeptForLaterCalls, isProbe } from './left-running';

/** An executor, or a test that takes `done`. Either is over only when it calls its parameter. */
interface Settler {
  kind: 'executor' | 'done';
  /** The site's own function makes that call after the site, without waiting. */
  settlesNext: boolean;
}

interface Facts extends Home {
  harm: Harm;
  /** The code takes the promise for its result. */
  isUsed: boolean;
  isInTest: boolean;
  isLast: boolean;
  settler?: Settler;
  answer?: Answer;
  isRetry: boolean;
}

const THROW_ASSERTIONS = /^(expect|throws|doesNotThrow|notThrows)$/;

/** The first of these that holds is the fix. */
const FIXES: [Fix, (is: Facts) => unknown][] = [
  ['dropDone', (is) => is.settler?.kind === 'done' && (is.isUsed || is.settler.settlesNext)],
  ['done', (is) => is.settler?.kind === 'done'],
  ['dropExecutor', (is) => is.settler && (is.isUsed || is.harm === 'cleanUp')],
  ['resolveAfter', (is) => is.settler?.settlesNext],
  ['reject', (is) => is.settler],
  ['callback', (is) => is.answer === 'callback' && is.harm === 'neverAnswers'],
  ['respond', (is) => is.answer === 'response' && is.harm === 'neverAnswers'],
  ['return', (is) => is.isRetry && is.harm === 'none'],
  ['moveToHook', (is) => is.kind === 'suite'],
  ['useLoop', (is) => is.kind === 'loop'],
  ['bridgeToTest', (is) => is.kind === 'listener' && is.isInTest && !is.isUsed],
  ['catch', (is) => is.harm === 'none' && (is.kind === 'listener' || (is.kind === 'fixed' && !is.fn && is.isLast))],
  ['guard', (is) => is.kind === 'listener'],
  ['await', (is) => is.canAwait],
  ['catchUnlessWaited', (is) => is.kind === 'callback' && is.harm === 'none'],
  ['guard', (is) => is.kind === 'callback'],
  ['return', (is) => is.kind === 'waited' && is.harm === 'none' && is.isLast],
  ['moveToAsync', (is) => is.kind === 'fixed'],
  ['makeAsync', (is) => is.kind === 'function'],
  ['asyncCallback', () => true],
];

/** `use` is the harm that comes from what is done with the call's value. */
export function situationOfCall(call: Node, use: Harm | undefined): Situation {
  const home = homeOf(call);
  const settler = settlerOf(home, call);
  const test = testAround(home);
  if (!use && (isKeptForLaterCalls(call) || (test && !settler && isProbe(call)))) return { harm: 'none', fix: 'catch' };
  const answer = answerGivenBy(call);
  const harm = use ?? harmAround(call, settler, test, answer);
  const facts = {
    ...home,
    ...{ harm, settler, answer },
    isUsed: !!use,
    isInTest: !!test,
    isLast: isLastStatement(call),
    isRetry: isRetry(call),
  };
  const [fix] = FIXES.find(([, holds]) => holds(facts)) as [Fix, unknown];
  return { harm, fix };
}

/** For a function whose promise is ignored. */
export function situationOfFunction(fn: Fn): Situation {
  const home = homeIn(fn);
  const settler = settlerOf(home, fn);
  // To catch errors inside either of these would hide a test's failure.
  if (home.kind === 'suite') return { harm: 'none', fix: 'plainSuite' };
  if (receiversOf(fn).some(({ name = '' }) => THROW_ASSERTIONS.test(name)))
    return { harm: 'none', fix: 'assertOnPromise' };
  const test = home.kind === 'listener' ? testAround(home) : undefined;
  if (settler) return { harm: 'none', fix: settler.kind === 'done' ? 'doneInside' : 'rejectInside' };
  return test ? { harm: test, fix: 'bridgeToTest' } : { harm: 'none', fix: 'catchInside' };
}

function harmAround(call: Node, settler: Settler | undefined, test: Harm | undefined, answer?: Answer): Harm {
  if (settler?.kind === 'done' && !settler.settlesNext) return 'none';
  if (test && settler?.kind !== 'executor') return test;
  if (cleanUpAround(call)) return 'cleanUp';
  if (settler) return settler.settlesNext ? 'resolvesFirst' : 'neverSettles';
  if (answer) return 'neverAnswers';
  if (isFollowedByExit(call)) return 'exits';
  return tryAround(call) ? 'uncaught' : 'none';
}

/** A callback inside an executor counts only if it has a part in settling: `setTimeout(() => ask(resolve))`. */
function settlerOf({ kind, fn }: Home, site: Node): Settler | undefined {
  if (!fn || kind === 'waited' || kind === 'function') return;
  for (const outer of ancestry(fn).filter(isFunction)) {
    const parameter = settlingParameterOf(outer);
    const uses = parameter ? mentionsOf(parameter).filter((use) => contains(fn, use) && use !== parameter) : [];
    const isExecutor = homeIn(outer).kind === 'executor';
    if (!uses.length && !(isExecutor && outer === fn)) continue;
    const isNext = (use: Node) => callOf(use) && use.start >= site.end && functionAround(use) === functionAround(site);
    return { kind: isExecutor ? 'executor' : 'done', settlesNext: uses.some(isNext) };
  }
}

function settlingParameterOf(fn: Fn): Extract<Node, { type: 'Identifier' }> | undefined {
  const { kind } = homeIn(fn);
  const named = fn.params.filter((parameter) => parameter.type === 'Identifier');
  if (kind === 'executor') return named[0];
  if (kind !== 'test' && kind !== 'hook') return;
  // A test calls no parameter but its `done`, unless that comes from the table of `test.each(rows)()`.
  const hasTable = receiversOf(fn).some(({ call }) => call && isCall(calleeOf(call)));
  return named.find((one) => /^(done|cb|callback)$/.test(one.name) || (!hasTable && mentionsOf(one).some(callOf)));
}

/** Whether nothing runs after it in its function, so that a `return` would skip nothing. */
function isLastStatement(call: Node): boolean {
  const statement = statementAround(call);
  const list = parentOf(statement);
  const isOfBody = list?.type === 'Program' || (list?.type === 'BlockStatement' && isFunction(parentOf(list)));
  return isOfBody && statement.type === 'ExpressionStatement' && list.body.at(-1) === statement;
}
