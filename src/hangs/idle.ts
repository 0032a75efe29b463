// Signs, in the code, that a wait is meant to outlast the program's work.
import { isCombinator } from '../analysis/built-ins';
import { closesScript } from '../analysis/floating';
import { isOnPurpose } from '../analysis/may-float';
import type { Host } from '../source/host';
import { syntaxOf, type Place } from '../source/place';
import { calleeName, callOf } from '../syntax/calls';
import { functionAround } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { ancestry, descendants, parentOf, statementAround, type Node } from '../syntax/tree';
import { endOf } from './ends';
import { callersIn, isApplicationsCall, stepsIn, waitingLinesOf } from './lines';
import { methodOf } from './reading';
import type { Wait } from './wait';

/** A script may go on after `main().catch(log)`. The empty name is that of `(async () => {})()`. */
const MAIN = /^(main|run|start|init|boot|$)/;

/** `watch().catch(log);` and `void watch();`, beside other work. */
export function isBackgroundWork(behind: Wait[], host: Host): boolean {
  const call = outermostCallOf(behind, host);
  if (!call || !isOnPurpose(callOf(parentOf(call) as Node) ?? call)) return false;
  return !!functionAround(call) || !(closesScript(statementAround(call)) || MAIN.test(calleeName(call) ?? ''));
}

/** The script's last statement started it, or a package did, or it is a top-level `await`. */
export function isMainWork(behind: Wait[], host: Host): boolean {
  const call = outermostCallOf(behind, host);
  return !call || (!functionAround(call) && closesScript(statementAround(call)));
}

/** The application's call of the async function that nothing waits for. */
function outermostCallOf(behind: Wait[], host: Host): Node | undefined {
  const top = behind.findLast(({ reading }) => reading.role === 'call');
  return top && stepsIn(callersIn(top.reading.frames, host)).findLast(isApplicationsCall)?.call;
}

/** `for (;;) await take();`, which nothing waits for in turn, has done all the work that there was. */
export function isIdleWorker(behind: Wait[], host: Host): boolean {
  // `Promise.all([work(), work()])` waits for nothing until something waits for it.
  const isOfCombinator = ({ reading: { role, frames } }: Wait) =>
    role === 'then' && !!frames[1] && isCombinator(methodOf(frames[1]));
  const outermost = waitingLinesOf(
    behind.filter((wait) => !isOfCombinator(wait)),
    host,
  ).at(-1);
  return !!outermost && isInEndlessLoop(outermost);
}

/** The loop is the last statement of its function, so no work is left undone when it never ends. */
export function isInEndlessLoop(line: Place): boolean {
  const node = syntaxOf(line)?.node;
  const fn = node && functionAround(node);
  const isEndless = (loop: Node) =>
    /^(Do)?WhileStatement$/.test(loop.type) ||
    (loop.type === 'ForStatement' && !loop.test) ||
    (loop.type === 'ForOfStatement' && loop.await);
  const loop = node && ancestry(node).findLast((outer) => isEndless(outer) && functionAround(outer) === fn);
  if (!fn || !loop || fn.body.type !== 'BlockStatement') return false;
  const hasNoEnd = !('test' in loop && loop.test && loop.test.type !== 'Literal') && loop.type !== 'ForOfStatement';
  return hasNoEnd || (fn.body.body.at(-1)?.start ?? 0) <= loop.start;
}

/** `setTimeout(resolve).unref()` and `sleep(100, null, { ref: false })` */
export function isUnrefd(end: Wait, host: Host): boolean {
  const call = endOf(end, host).call?.call;
  return !!call && descendants(call).some((node) => /^(un)?ref$/.test(nameOf(node) ?? ''));
}
