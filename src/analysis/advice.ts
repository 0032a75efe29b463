// Each kind of drop: its code in a tag, its pattern, and what to do about it.
// Builds keep their tags, so a code never changes its meaning.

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
}

interface Entry {
  code: string;
  pattern: Pattern;
  advice(diagnosis: Diagnosis): string;
}

const HANDLE = 'Await it, return it, or add .catch().';
const CATCH_HERE = 'Add .catch(). Returning it helps only if the caller of this callback waits for it.';
const CATCH_INSIDE = 'Catch errors inside it, with try/catch or .catch().';

const thePackage = ({ dependency }: Diagnosis) => (dependency ? `the package ${dependency}` : 'a package');
const theFunction = ({ name }: Diagnosis) => (name ? `the function given to ${name}` : 'this function');

const MISTAKES = {
  rejectedByPackage: {
    code: 'R',
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Here ${thePackage(diagnosis)} rejects a promise that it gives to nobody. That is often on purpose, when an error has no listener: look for an event or option that takes it.`,
  },
  droppedByPackage: {
    code: 'P',
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Here ${thePackage(diagnosis)} leaves a promise of its own without a handler. Look for an async form of your call, or a way to listen for errors. If there is none, report this line.`,
  },
  abandonedByPackage: {
    code: 'A',
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Here ${thePackage(diagnosis)} makes a promise for a collection, which it gave up when a later item threw. Fix what made that item throw, and report this line.`,
  },
  handledLateByPackage: {
    code: 'H',
    pattern: 'in-dependency',
    advice: (diagnosis) =>
      `Your loop does wait, but ${thePackage(diagnosis)} attaches its handler to this promise too late. Add .catch(() => {}) to the result of your call before the loop, and report this line.`,
  },
  asyncExecutor: {
    code: 'x',
    pattern: 'async-executor',
    advice: () =>
      'new Promise() ignores the promise that an async executor returns. Use an async function in its place, or catch errors and call reject().',
  },
  loopCallback: {
    code: 'f',
    pattern: 'async-callback',
    advice: ({ name }) =>
      `The promises from this ${name}() callback are dropped. Use for...of with await, or await Promise.all(items.map(...)).`,
  },
  asyncDispose: {
    code: 'u',
    pattern: 'async-callback',
    advice: () =>
      '`using` does not wait for [Symbol.dispose]. Name the method [Symbol.asyncDispose], and write `await using`.',
  },
  ignoredCallback: {
    code: 'i',
    pattern: 'async-callback',
    advice: (diagnosis) =>
      `When ${theFunction(diagnosis)} fails, ${diagnosis.dependency ? thePackage(diagnosis) : 'its caller'} leaves the failure unhandled. ${CATCH_INSIDE}`,
  },
  awaitedTooLate: {
    code: 'l',
    pattern: 'awaited-too-late',
    advice: () =>
      `This promise is stored, and has no handler until something waits for it later. Await it at once, or with the rest in Promise.all().`,
  },
  returnedBeforeCleanUp: {
    code: 'y',
    pattern: 'awaited-too-late',
    advice: () =>
      'This promise is returned, and has no handler while the clean-up after it runs. Write "return await".',
  },
  abandoned: {
    code: 'o',
    pattern: 'awaited-too-late',
    advice: () =>
      'This promise was collected, and a later item threw before anything waited for the collection. Start each item in an async function, so that its throw becomes a rejection.',
  },
  givenTooLate: {
    code: 'g',
    pattern: 'awaited-too-late',
    advice: ({ name }) =>
      `This promise has no handler until it is given to ${name ? `${name}()` : 'the function that waits for it'}. Make that call straight after this line, and await its result later.`,
  },
  overwritten: {
    code: 'v',
    pattern: 'floating-call',
    advice: () =>
      'This promise is never awaited: the code that waits for its variable got the earlier value. Add .catch(), or return it from a callback of a chain that is awaited.',
  },
  nestedList: {
    code: 'e',
    pattern: 'floating-call',
    advice: () =>
      'This promise is inside an element of the list that is waited for, and only the elements themselves count. Flatten the list with flat() or flatMap(), or await the promise inside its element.',
  },
  handlerIsNoFunction: {
    code: 'k',
    pattern: 'missing-catch',
    advice: ({ name }) =>
      `The rejection handler given to ${name}() is not a function, so it handles nothing. Write (error) => before it.`,
  },
  handlerIsCall: {
    code: 'K',
    pattern: 'catch-rethrows',
    advice: () =>
      'catch() is given the result of a call. If that is not a function, write (error) => before it. If it is, it failed too: do not throw from it.',
  },
  property: {
    code: 'q',
    pattern: 'floating-call',
    advice: ({ name }) =>
      `This call gives an object whose .${name} is a promise with no handler. Await .${name}, or add .catch() to it.`,
  },
  propertyTooLate: {
    code: 'L',
    pattern: 'awaited-too-late',
    advice: ({ name }) =>
      `This call gives an object whose .${name} has no handler until something waits for it later. Await .${name} at once, or with the rest in Promise.all().`,
  },
  passed: {
    code: 'p',
    pattern: 'unknown',
    advice: ({ name }) =>
      `This promise is passed to ${name ? `${name}()` : 'a function'}, which did not handle it in time. Await it, or add .catch().`,
  },
  passedRejected: {
    code: 'j',
    pattern: 'unknown',
    advice: ({ name }) =>
      `This promise is passed to ${name ? `${name}()` : 'a function'}, which did not handle it in time. Make it only when it is needed: () => Promise.reject(...).`,
  },
  catchRethrows: {
    code: 'w',
    pattern: 'catch-rethrows',
    advice: () =>
      'This rejection handler failed too, and nothing follows it. Do not throw from it, or return or await the chain.',
  },
  secondArgument: {
    code: '2',
    pattern: 'then-second-argument',
    advice: () => 'The second argument of then() cannot see what the first one throws. Write .then(a).catch(b).',
  },
  sideBranch: {
    code: 'b',
    pattern: 'side-branch',
    advice: ({ name }) =>
      `This ${name}() forks a second promise, which handlers on the first do not cover. Use it in place of the first, or add .catch().`,
  },
  missingReturn: {
    code: 'r',
    pattern: 'missing-return',
    advice: () => 'This promise is not returned from its callback, so the outer chain cannot see it fail. Return it.',
  },
  missingCatch: {
    code: 'c',
    pattern: 'missing-catch',
    advice: () => 'This chain ends without a rejection handler. Return it, await it, or add .catch().',
  },
  missingCatchInCallback: {
    code: 'C',
    pattern: 'missing-catch',
    advice: () => `This chain ends without a rejection handler. ${CATCH_HERE}`,
  },
  discardedInCallback: {
    code: 'D',
    pattern: 'floating-call',
    advice: () => `This promise is discarded. ${CATCH_HERE}`,
  },
  discarded: { code: 'd', pattern: 'floating-call', advice: () => `This promise is discarded. ${HANDLE}` },
  discardedInTry: {
    code: 't',
    pattern: 'floating-call',
    advice: () => `This promise is discarded. ${HANDLE} Without await, the try around it can catch nothing.`,
  },
  stored: { code: 's', pattern: 'floating-call', advice: () => `This promise is stored, but never awaited. ${HANDLE}` },
  unmapped: {
    code: 'n',
    pattern: 'unknown',
    advice: () =>
      'The line at fault is inside the function whose call is shown. A minifier inlined it, and left it out of the source map. Build without minifying to find the line.',
  },
  leftUnseen: {
    code: 'z',
    pattern: 'unknown',
    advice: () =>
      'The promise left the code that is shown through a getter, an object or a method that tags do not follow.',
  },
  unread: {
    code: 'U',
    pattern: 'unknown',
    advice: () => `With no source to read, this is the first call in your code. ${HANDLE}`,
  },
  ofLaterRelease: {
    code: '?',
    pattern: 'unknown',
    advice: () => 'Nothing handles this promise. A later trace-dangling wrote its tag, so upgrade to be told the fix.',
  },
} satisfies Record<string, Entry>;

export type Mistake = keyof typeof MISTAKES;

/** Codes that are no longer written. */
const RETIRED: Record<string, Mistake> = { a: 'ignoredCallback' };

export function codeOf(mistake: Mistake): string {
  return MISTAKES[mistake].code;
}

export function mistakeWithCode(code: string): Mistake {
  return (Object.keys(MISTAKES) as Mistake[]).find((one) => codeOf(one) === code) ?? RETIRED[code] ?? 'ofLaterRelease';
}

export const ADVICE_ON_CANDIDATES = `One of these failed, and nothing waits for its promise. ${HANDLE}`;

export function adviceOn(diagnosis: Diagnosis): { pattern: Pattern; advice: string } {
  const { pattern, advice } = MISTAKES[diagnosis.mistake] as Entry;
  return { pattern, advice: advice(diagnosis) };
}
