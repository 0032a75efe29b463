// Each kind of drop: its code in a tag, its pattern, and what to do about it.
// Builds keep their tags, so a code never changes its meaning. Do not use `a`, `t`, `C` or `D`, which some builds hold.
import { fixText, harmText, type Situation } from './fixes';

export type Pattern =
  | 'floating-call'
  | 'missing-catch'
  | 'missing-return'
  | 'side-branch'
  | 'then-second-argument'
  | 'catch-rethrows'
  | 'async-callback'
  | 'async-executor'
  | 'awaited-too-late'
  | 'returned-in-try'
  | 'in-dependency'
  | 'never-resolved'
  | 'not-released'
  | 'deadlock'
  | 'not-answered'
  | 'unknown';

export interface Diagnosis {
  mistake: Mistake;
  /** The function or method involved, as the user wrote it. */
  name?: string;
  /** The package that dropped the promise. */
  dependency?: string;
  /** It is absent when there was no source to read, and in a tag that has the usual one. */
  situation?: Situation;
}

type Row = [code: string, pattern: Pattern, advice: string];

// prettier-ignore
const MISTAKES = {
  discarded: ['d', 'floating-call',
    'This promise is discarded. {harm} {fix}'],
  stored: ['s', 'floating-call',
    'This promise is stored, but never awaited. {harm} {fix}'],
  takenForResult: ['V', 'floating-call',
    'This promise is never awaited. {harm} {fix}'],
  storedList: ['S', 'floating-call',
    'Nothing waits for this list of promises. {harm} {fixList}'],
  overwritten: ['v', 'floating-call',
    'This promise is never awaited: the code that waits for its variable got the earlier value. Return it from a callback of a chain that is awaited.'],
  nestedList: ['e', 'floating-call',
    'This promise is inside an element of the list that is waited for, and only the elements themselves count. Flatten the list with flat() or flatMap(), or await the promise inside its element.'],
  property: ['q', 'floating-call',
    'This call gives an object whose .{name} is a promise with no handler. {harm} {fixProperty}'],

  missingCatch: ['c', 'missing-catch',
    'This chain ends without a rejection handler. {harm} {fix}'],
  handlerIsNoFunction: ['k', 'missing-catch',
    'The rejection handler given to {name}() is not a function, so it handles nothing. Write (error) => before it. {alsoWait}'],
  missingReturn: ['r', 'missing-return',
    'This promise is not returned from its callback, so the outer chain cannot see it fail. {harm} {fix}'],
  sideBranch: ['b', 'side-branch',
    'This {name}() forks a second promise, which handlers on the first do not cover. Use it in place of the first{orCatch}.'],
  secondArgument: ['2', 'then-second-argument',
    'The second argument of then() cannot see what the first one throws. {secondArgument}'],
  catchRethrows: ['w', 'catch-rethrows',
    'This rejection handler failed too, and nothing follows it. {rethrown}'],
  handlerIsUnknown: ['N', 'catch-rethrows',
    'Check that what {name}() is given is a function: undefined handles nothing. If it is one, it failed too, and nothing follows it. {rethrown}'],
  handlerIsCall: ['K', 'catch-rethrows',
    'catch() is given the result of a call. If that is not a function, write (error) => before it. If it is, it failed too: do not throw from it. {alsoWait}'],

  ignoredCallback: ['i', 'async-callback',
    'When {function} fails, {caller} leaves the failure unhandled. {harm} {fix}'],
  loopCallback: ['f', 'async-callback',
    'The promises from this {name}() callback are dropped. {harm} {fixLoop}'],
  testedCallback: ['F', 'async-callback',
    '{name}() does not wait for this callback, and takes its promise for the answer. Get the answers first, from Promise.all(items.map(...)). {fix}'],
  asyncDispose: ['u', 'async-callback',
    '`using` does not wait for [Symbol.dispose]. Name the method [Symbol.asyncDispose], and write `await using`.'],
  asyncExecutor: ['x', 'async-executor',
    'new Promise() ignores the promise that an async executor returns. Use an async function in its place, or catch errors and call reject().'],

  awaitedTooLate: ['l', 'awaited-too-late',
    'This promise is stored, and has no handler until something waits for it later. Wait for it with the rest, in Promise.all(). Or {handleNow}'],
  awaitedElsewhere: ['E', 'awaited-too-late',
    'This promise is stored, and has no handler until other code waits for it later. Call .catch(() => {}) on it here, in a statement of its own. That code still gets the failure.'],
  propertyTooLate: ['L', 'awaited-too-late',
    'This call gives an object whose .{name} has no handler until something waits for it later. Wait for .{name} with the rest, in Promise.all(). Or {handleNow}'],
  givenTooLate: ['g', 'awaited-too-late',
    'This promise has no handler until it is given to {taker}. Make that call straight after this line, and await its result later.'],
  returnedBeforeCleanUp: ['y', 'awaited-too-late',
    'This promise is returned, and has no handler while the clean-up after it runs. Write "return await".'],
  abandoned: ['o', 'awaited-too-late',
    'This promise was collected, and a later item threw before anything waited for the collection. Start each item in an async function, so that its throw becomes a rejection.'],
  returnedInTry: ['B', 'returned-in-try',
    'This promise is returned while it is pending. {harm} {fix}'],

  droppedByPackage: ['P', 'in-dependency',
    'Here {package} leaves a promise of its own without a handler. Look for an async form of your call, or a way to listen for errors. If there is none, report this line. {ignore}'],
  rejectedByPackage: ['R', 'in-dependency',
    'Here {package} rejects a promise that it gives to nobody. That is often on purpose, when an error has no listener: look for an event or option that takes it. {ignore}'],
  abandonedByPackage: ['A', 'in-dependency',
    'Here {package} makes a promise for a collection, which it gave up when a later item threw. Fix what made that item throw, and report this line.'],
  resolvedTooLateByPackage: ['T', 'in-dependency',
    'Here {package} gives a promise to resolve() after its own promise has settled, as by a timeout, so the failure reaches nobody. Report this line. {ignore}'],
  handledLateByPackage: ['H', 'in-dependency',
    'Your loop does wait, but {package} attaches its handler to this promise too late. Add .catch(() => {}) to the result of your call before the loop, and report this line.'],

  resolvedTooLate: ['Z', 'unknown',
    'This promise is given to resolve(), which ignores it once the outer promise has settled. Write .then(resolve, reject) on it in place of that call.'],
  passed: ['p', 'unknown',
    'This promise is passed to {taker}, which did not handle it in time. {fix}'],
  passedRejected: ['j', 'unknown',
    'This promise is passed to {taker}, which did not handle it in time. Make it only when it is needed: () => Promise.reject(...).'],
  unmapped: ['n', 'unknown',
    'The line at fault is inside the function whose call is shown. A minifier inlined it, and left it out of the source map. Build without minifying to find the line.'],
  leftUnseen: ['z', 'unknown',
    'The promise left the code that is shown through a getter, an object or a method that tags do not follow, or for code that has none.'],
  unread: ['U', 'unknown',
    'With no source to read, this is the only call in your code that had the promise. {fix}'],
  ofOtherRelease: ['?', 'unknown',
    'Nothing handles this promise. Another release of trace-dangling wrote its tag. Build and run with one release to be told the fix.'],
} satisfies Record<string, Row>;

/** What stands for each word in braces. */
const BLANKS: Record<string, (diagnosis: Diagnosis & { situation: Situation }) => string> = {
  harm: ({ situation }) => harmText(situation.harm),
  fix: ({ situation }) => fixText(situation, 'it'),
  fixList: ({ situation }) => fixText(situation, 'Promise.all() of the list'),
  fixProperty: ({ situation, name }) => fixText(situation, `.${name}`),
  fixLoop: ({ situation }) =>
    situation.fix === 'await'
      ? 'Use for...of with await, or await Promise.all(items.map(...)).'
      : `Write Promise.all(items.map(...)) in its place. ${fixText(situation, 'that')}`,
  handleNow: () =>
    'call .catch(() => {}) on it here, in a statement of its own. The later await still gets the failure.',
  orCatch: ({ situation }) => (situation.harm === 'none' ? ', or add .catch()' : ''),
  alsoWait: ({ situation }) => waitIfHarmed(situation),
  secondArgument: ({ situation }) => waitIfHarmed(situation) || 'Write .then(a).catch(b).',
  rethrown: ({ situation }) =>
    waitIfHarmed(situation) || `Do not throw from it${situation.fix === 'await' ? ', or await the chain' : ''}.`,
  ignore: ({ dependency = '<package>' }) =>
    `Meanwhile, the option ignore silences this report: --ignore ${dependency}.`,
  name: ({ name = '' }) => name,
  taker: ({ name }) => (name ? `${name}()` : 'a function'),
  function: ({ name }) => (name ? `the function given to ${name}` : 'this function'),
  package: ({ dependency }) => (dependency ? `the package ${dependency}` : 'a package'),
  caller: ({ dependency }) => (dependency ? `the package ${dependency}` : 'its caller'),
};

export type Mistake = keyof typeof MISTAKES;

export function codeOf(mistake: Mistake): string {
  return MISTAKES[mistake][0];
}

export function diagnosisWithCode(code: string): Diagnosis {
  const mistake = (Object.keys(MISTAKES) as Mistake[]).find((one) => codeOf(one) === code);
  return { mistake: mistake ?? 'ofOtherRelease' };
}

export const ADVICE_ON_CANDIDATES =
  'One of these failed, and nothing waits for its promise. Await it where it is called, or catch errors inside it if a package calls it.';

export function adviceOn(diagnosis: Diagnosis): { pattern: Pattern; advice: string } {
  const { mistake, situation = usualSituation(mistake) } = diagnosis;
  const [, pattern, text] = MISTAKES[mistake];
  const filled = text.replace(
    /\{(\w+)}/g,
    (blank, word: string) => BLANKS[word]?.({ ...diagnosis, situation }) ?? blank,
  );
  return { pattern, advice: filled.replace(/ +/g, ' ').trim() };
}

/** A tag leaves this situation out, to stay short. */
export function usualSituation(mistake: Mistake): Situation {
  return { harm: 'none', fix: mistake === 'ignoredCallback' ? 'catchInside' : 'await' };
}

/** Mending a chain's handler is not enough where the code must also wait for the chain. */
function waitIfHarmed(situation: Situation): string {
  return situation.harm === 'none' ? '' : `${harmText(situation.harm)} ${fixText(situation, 'the chain')}`;
}
