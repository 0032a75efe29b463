// A dropped promise does two kinds of harm: its failure goes unheard, and the code after it runs too early.
// `.catch()` cures only the first, so it is offered only where running on may be what the author meant.
// Tags keep these codes, so a code never changes its meaning.

/** What is wrong already, before anything fails. */
const HARMS = {
  none: ['n', ''],
  alwaysTrue: ['t', 'A promise is truthy, so this condition is always true.'],
  alwaysFalse: ['f', 'A promise is truthy, so this condition is always false.'],
  read: ['r', 'The code reads the promise in place of its result.'],
  // Whoever gets the promise may want one, so there is nothing to claim.
  handedOn: ['u', ''],
  test: ['e', 'This test ends before the work does, or gets ahead of it.'],
  hook: ['h', 'This hook ends before the work does, so the tests race with it.'],
  uncaught: ['c', 'Without await, the try around it can catch nothing.'],
  cleanUp: ['l', 'The clean-up runs before the work ends.'],
  neverSettles: ['s', 'If it fails, the promise around it never settles.'],
  resolvesFirst: ['v', 'The promise around it resolves before the work ends.'],
  exits: ['x', 'The process exits before the work ends.'],
  neverAnswers: ['a', 'If it fails, whoever waits for the answer gets none.'],
} satisfies Record<string, [code: string, text: string]>;

/** With `mayRunOn`, `.catch()` is offered too, unless there is a harm. */
type FixRow = [code: string, text: string, mayRunOn?: true];

const FIXES = {
  await: ['a', 'Await {it}.', true],
  makeAsync: ['m', 'Await {it}: make this function async, and await its calls too.', true],
  moveToAsync: ['o', 'Await {it}, after you move this code into an async function.', true],
  useLoop: ['l', 'Await {it}, in a for...of loop in place of this callback.', true],
  asyncCallback: ['k', 'Await {it}, in an async callback.'],
  return: ['r', 'Return {it}.'],
  returnAwait: ['A', 'Write "return await".'],
  asyncReturnAwait: ['M', 'Make this function async, and write "return await".'],
  moveToHook: ['b', 'Await {it}, in an async beforeAll() or before() hook.'],
  catch: ['c', 'Add .catch() to {it}.'],
  catchUnlessWaited: [
    'w',
    'If the caller of this callback waits for it, as a transaction does, await {it} in an async callback. If not, add .catch() to {it}.',
  ],
  guard: ['g', 'Await {it}, inside an async function that catches its own errors.'],
  bridgeToTest: ['t', 'Have the test await a new Promise, and end this work with .then(resolve, reject).'],
  reject: ['j', "Pass its failure to the executor's reject: .catch(reject)."],
  resolveAfter: ['v', 'Resolve only after it, and pass its failure to reject: .then(() => resolve(), reject).'],
  dropExecutor: ['x', 'Await {it}, in an async function in place of new Promise(). A failure then rejects.'],
  done: ['d', 'Pass its failure to done: .then(undefined, done).'],
  callback: ['C', 'Pass its failure to the callback too: .catch(callback).'],
  respond: ['R', 'Answer the request when it fails too, as with .catch(next) in Express.'],
  dropDone: ['e', 'Await {it}, in an async callback that takes no done.'],

  // These are for a function whose promise is ignored.
  catchInside: ['i', 'Catch errors inside it, with try/catch or .catch().'],
  rejectInside: ['J', "Catch errors inside it, and pass them to the executor's reject."],
  doneInside: ['D', 'Catch errors inside it, and pass them to done.'],
  assertOnPromise: [
    'p',
    'This assertion sees only a synchronous throw. Await the call, or an assertion on its promise.',
  ],
  plainSuite: ['s', 'Make it synchronous, and await in an async beforeAll() or before() hook.'],
} satisfies Record<string, FixRow>;

const OR_CATCH = 'If nothing needs to wait for it, add .catch() instead.';

export type Harm = keyof typeof HARMS;
export type Fix = keyof typeof FIXES;

/** What the code around a site means for its advice. */
export interface Situation {
  harm: Harm;
  fix: Fix;
}

export function harmText(harm: Harm): string {
  return HARMS[harm][1];
}

/** `subject` is what the user has to await. */
export function fixText({ harm, fix }: Situation, subject: string): string {
  const [, text, mayRunOn] = FIXES[fix] as FixRow;
  const first = text.replaceAll('{it}', () => subject);
  return mayRunOn && harm === 'none' ? `${first} ${OR_CATCH}` : first;
}

export function encodeSituation({ harm, fix }: Situation): string {
  return HARMS[harm][0] + FIXES[fix][0];
}

/** A code from a later release gets the fix that is safest. */
export function decodeSituation([harmCode, fixCode]: string): Situation {
  return {
    harm: (Object.keys(HARMS) as Harm[]).find((harm) => HARMS[harm][0] === harmCode) ?? 'handedOn',
    fix: (Object.keys(FIXES) as Fix[]).find((fix) => FIXES[fix][0] === fixCode) ?? 'await',
  };
}
