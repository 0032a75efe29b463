// What each kind of mistake is called, and what to do about it.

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
  | 'in-dependency'
  | 'unknown';

export interface Diagnosis {
  mistake: Mistake;
  /** The function or method involved, as the user wrote it. */
  name?: string;
  /** The package that dropped the promise. */
  dependency?: string;
  /** The promise has not failed. */
  isFloating?: boolean;
}

interface Entry {
  pattern: Pattern;
  advice(diagnosis: Diagnosis): string;
}

const HANDLE = 'Await it, return it, or add .catch().';
const CATCH_HERE = 'Add .catch(). Returning it helps only if the caller of this callback waits for it.';
const CATCH_INSIDE = 'Catch errors inside it, with try/catch or .catch().';

const thePackage = ({ dependency }: Diagnosis) => (dependency ? `the package ${dependency}` : 'a package');
const wasLate = ({ isFloating }: Diagnosis) => (isFloating ? 'has no handler until' : 'rejected before');
const waited = ({ isFloating }: Diagnosis) => (isFloating ? 'something waits for it later' : 'anything waited for it');
const theFunction = ({ name }: Diagnosis) => (name ? `The function given to ${name}` : 'This function');

const MISTAKES = {
  rejectedByPackage: {
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Here ${thePackage(diagnosis)} rejects a promise that it gives to nobody. That is often on purpose, when an error has no listener: look for an event or option that takes it.`,
  },
  droppedByPackage: {
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Here ${thePackage(diagnosis)} leaves a promise of its own without a handler. Look for an async form of your call, or a way to listen for errors. If there is none, report this line.`,
  },
  abandonedByPackage: {
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Here ${thePackage(diagnosis)} makes a promise for a collection, which it gave up when a later item threw. Fix what made that item throw, and report this line.`,
  },
  handledLateByPackage: {
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Your loop does wait, but ${thePackage(diagnosis)} attaches its handler to this promise too late. Add .catch(() => {}) to the result of your call before the loop, and report this line.`,
  },
  failsPackage: {
    pattern: 'async-callback',
    advice: (diagnosis) =>
      `This function failed, and ${thePackage(diagnosis)} passed the failure to a promise that nothing handles. ${CATCH_INSIDE}`,
  },
  failsCaller: {
    pattern: 'async-callback',
    advice: (diagnosis) =>
      `${theFunction(diagnosis)} failed, and the code that called it left the failure unhandled. ${CATCH_INSIDE}`,
  },
  asyncExecutor: {
    pattern: 'async-executor',
    advice: () =>
      'new Promise() ignores the promise that an async executor returns. Use an async function in its place, or catch errors and call reject().',
  },
  loopCallback: {
    pattern: 'async-callback',
    advice: ({ name }) =>
      `The promises from this ${name}() callback are dropped. Use for...of with await, or await Promise.all(items.map(...)).`,
  },
  asyncDispose: {
    pattern: 'async-callback',
    advice: () =>
      '`using` does not wait for [Symbol.dispose]. Name the method [Symbol.asyncDispose], and write `await using`.',
  },
  ignoredCallback: {
    pattern: 'async-callback',
    advice: (diagnosis) =>
      `${theFunction(diagnosis)} returns a promise that ${diagnosis.dependency ? `${thePackage(diagnosis)} leaves without a handler` : 'its caller ignores'}. ${CATCH_INSIDE}`,
  },
  awaitedTooLate: {
    pattern: 'awaited-too-late',
    advice: (diagnosis) =>
      `This promise is stored, and ${wasLate(diagnosis)} ${waited(diagnosis)}. Await it at once, or with the rest in Promise.all().`,
  },
  returnedBeforeCleanUp: {
    pattern: 'awaited-too-late',
    advice: () =>
      'This promise is returned, and has no handler while the clean-up after it runs. Write "return await".',
  },
  abandoned: {
    pattern: 'awaited-too-late',
    advice: () =>
      'This promise was collected, and a later item threw before anything waited for the collection. Start each item in an async function, so that its throw becomes a rejection.',
  },
  givenTooLate: {
    pattern: 'awaited-too-late',
    advice: ({ name, ...diagnosis }) =>
      `This promise ${wasLate(diagnosis)} it was given to ${name ? `${name}()` : 'the function that waits for it'}. Make that call straight after this line, and await its result later.`,
  },
  overwritten: {
    pattern: 'floating-call',
    advice: () =>
      'This promise is never awaited: the code that waits for its variable got the earlier value. Add .catch(), or return it from a callback of a chain that is awaited.',
  },
  nestedList: {
    pattern: 'floating-call',
    advice: () =>
      'This promise is inside an element of the list that is waited for, and only the elements themselves count. Flatten the list with flat() or flatMap(), or await the promise inside its element.',
  },
  handlerIsNoFunction: {
    pattern: 'missing-catch',
    advice: ({ name }) =>
      `The rejection handler given to ${name}() is not a function, so it handles nothing. Write (error) => before it.`,
  },
  handlerIsCall: {
    pattern: 'catch-rethrows',
    advice: () =>
      'catch() is given the result of a call. If that is not a function, write (error) => before it. If it is, it failed too: do not throw from it.',
  },
  property: {
    pattern: 'floating-call',
    advice: ({ name }) =>
      `This call gives an object whose .${name} is a promise with no handler. Await .${name}, or add .catch() to it.`,
  },
  propertyTooLate: {
    pattern: 'awaited-too-late',
    advice: ({ name, ...diagnosis }) =>
      `This call gives an object whose .${name} ${wasLate(diagnosis)} ${waited(diagnosis)}. Await .${name} at once, or with the rest in Promise.all().`,
  },
  passed: {
    pattern: 'unknown',
    advice: ({ name }) =>
      `This promise is passed to ${name ? `${name}()` : 'a function'}, which did not handle it in time. Await it, or add .catch().`,
  },
  passedRejected: {
    pattern: 'unknown',
    advice: ({ name }) =>
      `This promise is passed to ${name ? `${name}()` : 'a function'}, which did not handle it in time. Make it only when it is needed: () => Promise.reject(...).`,
  },
  catchRethrows: {
    pattern: 'catch-rethrows',
    advice: () =>
      'This rejection handler failed too, and nothing follows it. Do not throw from it, or return or await the chain.',
  },
  secondArgument: {
    pattern: 'then-second-argument',
    advice: () => 'The second argument of then() cannot see what the first one throws. Write .then(a).catch(b).',
  },
  sideBranch: {
    pattern: 'side-branch',
    advice: ({ name }) =>
      `This ${name}() forks a second promise, which handlers on the first do not cover. Use it in place of the first, or add .catch().`,
  },
  missingReturn: {
    pattern: 'missing-return',
    advice: () => 'This promise is not returned from its callback, so the outer chain cannot see it fail. Return it.',
  },
  missingCatch: {
    pattern: 'missing-catch',
    advice: () => 'This chain ends without a rejection handler. Return it, await it, or add .catch().',
  },
  missingCatchInCallback: {
    pattern: 'missing-catch',
    advice: () => `This chain ends without a rejection handler. ${CATCH_HERE}`,
  },
  discardedInCallback: { pattern: 'floating-call', advice: () => `This promise is discarded. ${CATCH_HERE}` },
  discarded: { pattern: 'floating-call', advice: () => `This promise is discarded. ${HANDLE}` },
  discardedInTry: {
    pattern: 'floating-call',
    advice: () => `This promise is discarded. ${HANDLE} Without await, the try around it can catch nothing.`,
  },
  stored: { pattern: 'floating-call', advice: () => `This promise is stored, but never awaited. ${HANDLE}` },
  unmapped: {
    pattern: 'unknown',
    advice: () =>
      'The line at fault is inside the function whose call is shown. A minifier inlined it, and left it out of the source map. Build without minifying to find the line.',
  },
  leftUnseen: {
    pattern: 'unknown',
    advice: () =>
      'The promise left the code that is shown through a getter, an object or a method that tags do not follow.',
  },
  unread: {
    pattern: 'unknown',
    advice: () => `With no source to read, this is the first call in your code. ${HANDLE}`,
  },
} satisfies Record<string, Entry>;

export type Mistake = keyof typeof MISTAKES;

export const ADVICE_ON_CANDIDATES = `One of these failed, and nothing waits for its promise. ${HANDLE}`;

export function adviceOn(diagnosis: Diagnosis): { pattern: Pattern; advice: string } {
  const { pattern, advice } = MISTAKES[diagnosis.mistake] as Entry;
  return { pattern, advice: advice(diagnosis) };
}
