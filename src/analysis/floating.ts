// A promise floats when the turn that made it ends and it has no handler. These are the ones that are not reported.
import { isAppCode, type Place } from '../source/place';
import { isInMockingLibrary } from '../source/tests';
import { argumentsOf, calleeName, calleeOf, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, isFunction, returnedBy } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { isAssertion } from '../syntax/test-calls';
import { ancestry, parentOf, programOf, type Node } from '../syntax/tree';
import type { Drop } from './site/drop';
import { collectsResults, isCombinator, PROMISING_FUNCTIONS, PROMISING_MODULES } from './built-ins';
import { canFail } from './can-fail';
import type { Site } from './describe';
import { isTrap } from './situation/left-running';
import { isGivenToAssertion, isTakenForResult } from './situation/use';
import { ignoresResult, receiversOf } from './receivers';
import { isOnPurpose, mayFloat } from './may-float';
import { isBehindThenable, isInPlaywright } from './site/shapes/thenables';
import { isHandledInTime } from './flow/storage';
import { stepsOf, type Step, type Trail } from './trail';
import { nodeOf } from './describe';

/** What hooks saw of a promise that has no handler, and the site that was chosen for it. */
export interface FloatingEvidence {
  /** Its creation stack, and that of the promise that it was chained on. */
  places: Place[];
  parentPlaces: Place[];
  trail: Trail;
  drop: Drop;
  site: Site;
  /** A test double gave it to the application. The trail starts at the application's call. */
  isFromDouble: boolean;
  /** The site is in a test, or in a file of tests. */
  isInTest: boolean;
  /** A `then` or an `await` made it. */
  hasParent: boolean;
  /** It may have a handler that we did not see, or would have got one, so only a discarded call is certain. */
  needsProof: boolean;
  /** The script that the process was started with. */
  entry?: string;
}

type Rule = (evidence: FloatingEvidence) => boolean;

const ALWAYS_QUIET: Rule[] = [
  isNotTheApplications,
  ({ drop }) => !mayFloat(nodeOf(drop)),
  isDroppedOnPurpose,
  isAssertionAwaitedLater,
];
/** These do not apply to a test double's promise, nor to one that a thenable stands for. */
const QUIET: Rule[] = [
  isEnginesOwn,
  isRuntimesOwn,
  isTestRunners,
  isTrapInTest,
  isUnproven,
  mayNeverHaveBeenPassed,
  isThenOfThenable,
  isWaitForEvent,
  isClosingCallOfEntry,
  (evidence) => !harmsWithoutFailing(evidence) && !canFail(evidence.places, evidence.parentPlaces),
];

export function isWorthReporting(evidence: FloatingEvidence): boolean {
  const { places, trail, drop, isFromDouble } = evidence;
  if (ALWAYS_QUIET.some((rule) => rule(evidence))) return false;
  // Such a promise has handlers that we do not see, so only the code can show that it is dropped.
  if (isFromDouble || isBehindThenable(places, trail)) return isPlainlyDropped(drop);
  return !QUIET.some((rule) => rule(evidence));
}

/** Whether the promise is the one that the site's call gave, and not one that the engine or Node made on the way. */
export function isResultOfSite(evidence: FloatingEvidence): boolean {
  return !isEnginesOwn(evidence) && !isRuntimesOwn(evidence);
}

function isPlainlyDropped({ kind, step: { call, fate } }: Drop): boolean {
  if (kind === 'function' || !call || !fate) return kind === 'function';
  return (
    fate.outcome === 'discarded' ||
    fate.outcome === 'stored' ||
    (fate.outcome === 'late' && !isHandledInTime(call, fate))
  );
}

/** Playwright's docs teach `const said = page.waitForEvent('console'); await act(); await said;`. */
function isWaitForEvent({ places, drop: { step } }: FloatingEvidence): boolean {
  const isWait = step.fate?.outcome === 'late' && !!step.call && /^waitFor/.test(calleeName(step.call) ?? '');
  return isWait && places.some(isInPlaywright);
}

/** `const refused = expect(save()).rejects.toThrow(); await runAllTimers(); await refused;`. It rejects only if the test fails anyway. */
function isAssertionAwaitedLater({ isInTest, drop: { step } }: FloatingEvidence): boolean {
  return isInTest && step.fate?.outcome === 'late' && !!step.call && isAssertion(step.call);
}

function isNotTheApplications({ drop }: FloatingEvidence): boolean {
  return !isAppCode(drop.step.place);
}

/** `void callback()`, in the package that called the application's function. */
function isDroppedOnPurpose({ drop, trail: { last } }: FloatingEvidence): boolean {
  return drop.kind === 'function' && !!last?.call && isOnPurpose(last.call);
}

/** The engine makes promises for `await`, `import`, `for await` and each member of a combinator. */
function isEnginesOwn({ places: [top, next], trail, hasParent }: FloatingEvidence): boolean {
  const [maker] = stepsOf(trail);
  if (!top || !maker) return true;
  if (top.owner === 'runtime' && top.raw.file) return false;
  if (top.raw.file) return hasParent || !(maker.isAsync || isDiscardedImport(trail));
  const isForCombinator = !!next && !next.raw.file && isCombinator(next.raw.functionName?.split('.').at(-1));
  const isMadeByCall = isCall(maker.call) || maker.place.raw !== next?.raw;
  return isForCombinator || !isMadeByCall;
}

function isDiscardedImport({ last }: Trail): boolean {
  return last?.call?.type === 'ImportExpression' && last.fate?.outcome === 'discarded';
}

/** Node makes many promises for itself during a call such as `new ReadableStream()` or `require()`. */
function isRuntimesOwn({ places, drop: { step } }: FloatingEvidence): boolean {
  const inNode = framesOfNode(places);
  const called = inNode.at(-1)?.raw;
  if (!called) return false;
  if (!PROMISING_MODULES.test(called.file) && !PROMISING_FUNCTIONS.test(called.functionName ?? '')) return true;
  // One from deeper down may not be the one that the call returned, which a variable could have handed on.
  return inNode.length > 1 && (step.fate?.outcome === 'stored' || step.fate?.outcome === 'passed');
}

/** The frames of Node's own code between the promise and the first caller outside Node. `t.assert.rejects` only hands it on. */
function framesOfNode(places: Place[]): Place[] {
  const end = places.findIndex(({ owner }) => owner !== 'runtime');
  return places
    .slice(0, Math.max(0, end))
    .filter(({ raw }) => raw.file && !raw.functionName?.startsWith('assert.<computed>'));
}

/** `t.test()` and its like give a promise that the runner looks after, though another package may make it. */
function isTestRunners({ trail, drop: { step } }: FloatingEvidence): boolean {
  // `vi.waitFor(check);` and `jest.runAllTimersAsync();` are the test's to wait for.
  const isUtility = !!step.call && /^(vi|jest)$/.test(nameOf(receiverOfCall(step.call)) ?? '');
  if (isUtility && step.fate?.outcome === 'discarded') return false;
  const places = stepsOf(trail).map(({ place }) => place);
  // A spy only passes on the promise of the function that it watches.
  const isOfRunner = ({ owner, raw }: Place, index: number) =>
    owner === 'runner' && (index === 0 || !isInMockingLibrary(raw.file));
  return places.slice(0, places.findIndex(isAppCode)).some(isOfRunner);
}

/** `never.then(() => assert.fail());`, in a test. Its rejection is how the test fails. */
function isTrapInTest({ isInTest, drop: { step } }: FloatingEvidence): boolean {
  return isInTest && !!step.call && isTrap(step.call);
}

/** `if (isAdmin(user))` lets everyone in. In a test, a dropped `sleep(50)` does not sleep, and `expect(find())` checks nothing. */
function harmsWithoutFailing({ isInTest, site, drop: { kind, step } }: FloatingEvidence): boolean {
  const { call, fate } = step;
  if (kind !== 'call' || !call || fate?.outcome === 'late') return false;
  if (isTakenForResult(site.diagnosis().situation?.harm)) return true;
  return isInTest && (fate?.outcome === 'discarded' || isGivenToAssertion(call));
}

/** The code reads as if the promise were handled, and what we saw is not enough to overrule that. */
function isUnproven({ drop, trail, places, needsProof }: FloatingEvidence): boolean {
  const { call, fate } = drop.step;
  if (needsProof && !isDiscardedInSource(drop)) return true;
  // `for await` attaches its handlers without a promise hook.
  if (fate?.at?.type === 'ForOfStatement' && fate.at.await) return !call || !collectsResults(calleeName(call));
  const maker = stepsOf(trail)[0]?.place;
  // `clock.tickAsync(5);`. A mocking library hands on the promises that it makes.
  if (fate?.outcome === 'discarded' && maker && isInMockingLibrary(maker.raw.file)) return false;
  const isMadeElsewhere = framesOfNode(places).length > 0 || maker?.owner === 'package';
  if (!isMadeElsewhere) return false;
  return (!!drop.inferred && !drop.property) || (!!call && !!fate && isHandledInTime(call, fate));
}

/** `save();` or `rows.forEach(async () => {})` */
function isDiscardedInSource({ kind, step: { fate, fn } }: Drop): boolean {
  return kind === 'call' ? fate?.outcome === 'discarded' : !!fn && receiversOf(fn).some(ignoresResult);
}

/** `check(run())`, where `run` is `const task = start(); if (isFull) return refuse(); return task;`. `check` may have got the other. */
function mayNeverHaveBeenPassed({ trail, drop: { step } }: FloatingEvidence): boolean {
  const hasOtherWayOut = ({ fn, fate }: Step) => !!fn && !!fate?.otherwise && returnedBy(fn).length > 1;
  return step.call === trail.last?.call && step.fate?.outcome === 'passed' && trail.carriers.some(hasOtherWayOut);
}

/** `then(...handlers) { return this.promise.then(...handlers); }`. The engine calls it with both handlers. */
function isThenOfThenable({ trail, hasParent }: FloatingEvidence): boolean {
  const call = stepsOf(trail)[0]?.call;
  return hasParent && !trail.last && !!call && argumentsOf(call).some(({ type }) => type === 'SpreadElement');
}

/** `main();` at the end of the entry script, also under an `if`. A crash there is what its author wants. */
function isClosingCallOfEntry({ drop: { kind, step }, entry }: FloatingEvidence): boolean {
  return kind === 'call' && !!step.call && step.place.raw.file === entry && isClosingCall(step.call);
}

export function isClosingCall(call: Node): boolean {
  const callee = calleeOf(call);
  const isBareCall = callee.type === 'Identifier' || isFunction(callee);
  const statement = parentOf(call) as Node;
  return isBareCall && !functionAround(call) && statement.type === 'ExpressionStatement' && closesScript(statement);
}

export function closesScript(statement: Node): boolean {
  const around = ancestry(statement).slice(1, -1);
  const isUnderIf = around.every(({ type }) => type === 'IfStatement' || type === 'BlockStatement');
  const later = programOf(statement).body.filter(({ start }) => start >= statement.end);
  return isUnderIf && later.every(runsNothing);
}

function runsNothing(statement: Node): boolean {
  const isExport = statement.type === 'ExpressionStatement' && statement.expression.type === 'AssignmentExpression';
  return isExport || /^(Function|Class|Export\w+|Import)Declaration$|^EmptyStatement$/.test(statement.type);
}
