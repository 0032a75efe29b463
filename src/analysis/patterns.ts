// Which mistake a drop is.
import type { Drop } from './blame';
import { isAppCode, movePlace, packageAt } from '../source/place';
import { argumentsOf, calleeName } from '../syntax/calls';
import { functionAround, functionName, tryAround } from '../syntax/functions';
import { nameOf, nameTokenOf } from '../syntax/names';
import { isLinkOfChain, receiverOf, receiversOf } from './receivers';
import { isLostInInlining, originalName } from '../source/original';
import type { Finding, Mistake } from './advice';
import { ANY } from './flow/fate';
import { builtInNamed, isChaining } from './built-ins';

/** What is known of the promise that a `then`, `catch` or `finally` was called on. */
export interface Parent {
  /** It was rejected too. It is absent when unknown. */
  rejected?: boolean;
  /** Something else waits for it as well. */
  forked?: boolean;
}

interface Facts extends Drop {
  parent: Parent;
  isInPackage: boolean;
  outcome?: string;
  /** What ignores a callback's result. */
  receiver?: string;
  /** The method that made the promise at the site, and how many arguments it got. */
  method?: string;
  handlers: number;
}

interface Entry {
  mistake: Mistake;
  when(facts: Facts): unknown;
  name?(facts: Facts): string | undefined;
}

/** The first entry that holds is the mistake. */
const ENTRIES: Entry[] = [
  { mistake: 'abandonedByPackage', when: (is) => is.isInPackage && is.isAbandoned },
  { mistake: 'handledLateByPackage', when: (is) => is.isHandledLateByPackage },
  {
    mistake: 'rejectedByPackage',
    when: (is) => is.isInPackage && is.method === 'reject' && is.outcome === 'discarded',
  },
  { mistake: 'droppedByPackage', when: (is) => is.isInPackage },
  { mistake: 'unmapped', when: isUnmapped },
  { mistake: 'failsPackage', when: (is) => is.isCause },
  { mistake: 'abandoned', when: (is) => is.isAbandoned },
  { mistake: 'asyncExecutor', when: (is) => is.receiver === 'Promise' },
  { mistake: 'loopCallback', when: (is) => builtInNamed(is.receiver).isLoop, name: (is) => is.receiver },
  {
    mistake: 'asyncDispose',
    when: ({ kind, step: { fn } }) => kind === 'function' && fn && functionName(fn) === 'Symbol.dispose',
  },
  { mistake: 'ignoredCallback', when: (is) => is.kind === 'function' || is.receiver, name: receiverName },
  { mistake: 'returnedBeforeCleanUp', when: (is) => is.outcome === 'late' && is.step.fate?.isBeforeCleanUp },
  { mistake: 'propertyTooLate', when: (is) => is.outcome === 'late' && propertyOf(is), name: propertyOf },
  { mistake: 'property', when: (is) => is.outcome !== 'passed' && propertyOf(is), name: propertyOf },
  { mistake: 'awaitedTooLate', when: (is) => is.outcome === 'late' },
  { mistake: 'passedRejected', when: (is) => is.outcome === 'passed' && is.method === 'reject', name: takerName },
  { mistake: 'passed', when: (is) => is.outcome === 'passed', name: takerName },
  { mistake: 'catchRethrows', when: (is) => is.method === 'catch' && is.handlers > 0 },
  { mistake: 'catchRethrows', when: (is) => is.method === 'then' && is.handlers > 1 && is.parent.rejected },
  { mistake: 'secondArgument', when: (is) => is.method === 'then' && is.handlers > 1 },
  {
    mistake: 'sideBranch',
    when: (is) => isChaining(is.method) && is.parent.forked && is.parent.rejected !== false,
    name: (is) => is.method,
  },
  { mistake: 'missingReturn', when: (is) => is.outcome === 'discarded' && isInChain(is) },
  { mistake: 'missingCatch', when: (is) => isChaining(is.method) },
  { mistake: 'stored', when: (is) => is.outcome === 'stored' },
  { mistake: 'discardedInTry', when: ({ step }) => step.call && tryAround(step.call) },
  { mistake: 'discarded', when: (is) => is.outcome },
  { mistake: 'unread', when: () => true },
];

export function classify(drop: Drop, parent: Parent): Finding {
  const { kind, step, dropper = step, direct, caller } = drop;
  const { call, fate, fn, builtIn } = step;
  const isCall = kind === 'call';
  const calledBy = isCall && fate?.outcome === 'discarded' ? builtIn : undefined;
  const facts: Facts = {
    ...drop,
    parent,
    isInPackage: step.place.owner === 'package',
    outcome: isCall ? fate?.outcome : undefined,
    receiver: isCall ? calledBy : ((fn && receiverOf(fn)?.name) ?? (caller === 'Promise' ? caller : undefined)),
    method: direct && call ? calleeName(call) : undefined,
    handlers: call ? argumentsOf(call).length : 0,
  };
  const { mistake, name } = ENTRIES.find(({ when }) => when(facts)) as Entry;
  return { mistake, name: name?.(facts), dependency: packageAt(dropper.place) };
}

function isUnmapped({ kind, step: { place, call, fn } }: Facts): boolean {
  const node = kind === 'call' ? call : fn;
  return !!node && isLostInInlining(place, node);
}

/** The keys under which the call's result holds the promise: `done`, or `task.promise`. */
function propertyOf({ kind, step: { path = [], isPathGuessed } }: Facts): string | undefined {
  const isKnown = path.length > 0 && !path.includes(ANY) && !isPathGuessed;
  return kind === 'call' && isKnown ? path.join('.') : undefined;
}

function receiverName({ kind, step, receiver }: Facts): string | undefined {
  return kind === 'call' ? receiver : originalName(step.place, step.fn && receiverOf(step.fn)?.token, receiver);
}

function takerName({ step: { place, fate } }: Facts): string | undefined {
  return fate?.at && originalName(place, nameTokenOf(fate.at), nameOf(fate.at));
}

/** Whether the call is in a callback of a chain that the user wrote. */
function isInChain({ step: { place, call } }: Facts): boolean {
  const fn = call && functionAround(call);
  const links = fn ? receiversOf(fn).filter(isLinkOfChain) : [];
  return links.some(
    ({ token, name }) => token && isAppCode(movePlace(place, token.start)) && originalName(place, token, name),
  );
}
