import type { Drop } from '../locate/blame';
import { CHAINING } from '../locate/fate';
import { functionAround, isInTry, receiversOf } from '../locate/functions';
import { argumentsOf, calleeOf } from '../locate/syntax';
import type { Pattern } from '../report';

/** What the adapter saw of the promise that a `then`, `catch` or `finally` was called on. */
export interface Parent {
  /** It was rejected too. Absent when unknown. */
  rejected?: boolean;
  /** Something else waits for it as well. */
  forked?: boolean;
}

interface Facts extends Drop {
  parent: Parent;
  dependency?: string;
  outcome?: string;
  /** The name that the promise is stored under or passed to. */
  name?: string;
  /** The method that made the promise at the site, and how many arguments it got. */
  method?: string;
  handlers: number;
}

type Entry = [pattern: Pattern, test: (facts: Facts) => unknown, advice: string | ((facts: Facts) => string)];

/** The first entry whose test holds is the pattern. */
const PATTERNS: Entry[] = [
  [
    'in-dependency',
    (facts) => facts.dependency,
    (facts) =>
      `The package ${facts.dependency} drops this promise, so your code cannot catch it. Update it, or report this line.`,
  ],
  [
    'async-executor',
    (facts) => facts.receiver === 'Promise',
    'new Promise() ignores the promise that an async executor returns. Use an async function in its place, or catch errors and call reject().',
  ],
  [
    'async-callback',
    (facts) => /^(forEach|map|flatMap)$/.test(facts.receiver ?? ''),
    (facts) =>
      `The promises from this ${facts.receiver}() callback are dropped. Use for...of with await, or await Promise.all(items.map(...)).`,
  ],
  [
    'async-callback',
    (facts) => facts.callback ?? facts.receiver,
    (facts) =>
      `${facts.receiver ? `The function given to ${facts.receiver}` : 'This function'} returns a promise that its caller ignores. Catch errors inside it, with try/catch or .catch().`,
  ],
  [
    'awaited-too-late',
    (facts) => facts.outcome === 'late',
    'This promise is stored, and rejected before anything waited for it. Await it at once, or with the rest in Promise.all().',
  ],
  [
    'unknown',
    (facts) => facts.outcome === 'passed',
    (facts) =>
      `This promise is passed to ${facts.name ? `${facts.name}()` : 'a function'}, which did not handle it in time. ${
        facts.method === 'reject'
          ? 'Make it only when it is needed: () => Promise.reject(...).'
          : 'Await it, or add .catch().'
      }`,
  ],
  [
    'catch-rethrows',
    (facts) =>
      (facts.method === 'catch' && facts.handlers) ||
      (facts.method === 'then' && facts.handlers > 1 && facts.parent.rejected),
    'This rejection handler failed too, and nothing follows it. Do not throw from it, or return or await the chain.',
  ],
  [
    'then-second-argument',
    (facts) => facts.method === 'then' && facts.handlers > 1,
    'The second argument of then() cannot see what the first one throws. Write .then(a).catch(b).',
  ],
  [
    'side-branch',
    (facts) => isLink(facts) && facts.parent.forked && facts.parent.rejected !== false,
    (facts) =>
      `This ${facts.method}() forks a second promise, which handlers on the first do not cover. Use it in place of the first, or add .catch().`,
  ],
  [
    'missing-return',
    (facts) => facts.outcome === 'discarded' && isInThen(facts),
    'This promise is not returned from its callback, so the outer chain cannot see it fail. Return it.',
  ],
  ['missing-catch', isLink, 'This chain ends without a rejection handler. Return it, await it, or add .catch().'],
  [
    'floating-call',
    (facts) => facts.outcome,
    (facts) =>
      `This promise is ${facts.outcome === 'stored' ? 'stored, but never awaited' : 'discarded'}. Await it, return it, or add .catch().${
        facts.call && isInTry(facts.call) ? ' Without await, the try around it can catch nothing.' : ''
      }`,
  ],
  [
    'unknown',
    () => true,
    'With no source to read, this is the first call in your code. Await it, return it, or add .catch().',
  ],
];

export function classify(drop: Drop, parent: Parent, dependency?: string): { pattern: Pattern; advice: string } {
  const { call, fate, direct } = drop;
  const facts: Facts = {
    ...drop,
    parent,
    dependency,
    outcome: fate?.outcome,
    name: fate?.at?.text,
    method: direct && call ? calleeOf(call)?.text : undefined,
    handlers: call ? argumentsOf(call).length : 0,
  };
  const [pattern, , advice] = PATTERNS.find(([, test]) => test(facts)) as Entry;
  return { pattern, advice: typeof advice === 'string' ? advice : advice(facts) };
}

function isLink({ method }: Facts): boolean {
  return CHAINING.test(method ?? '');
}

function isInThen({ call }: Facts): boolean {
  const fn = call && functionAround(call);
  return !!fn && receiversOf(fn).some((name) => CHAINING.test(name));
}
