// Which mistake a drop is.
import type { Drop } from './site/drop';
import { isAppCode, movePlace, packageAt } from '../source/place';
import { calleeName, callOf, receiverOfCall } from '../syntax/calls';
import { functionAround, functionName } from '../syntax/functions';
import { nameOf, nameTokenOf } from '../syntax/names';
import { isLinkOfChain, receiverOf, receiversOf } from './receivers';
import { isLostInInlining, originalName } from '../source/original';
import { parentOf, type Node } from '../syntax/tree';
import { firstMentionsOf } from '../syntax/values';
import type { Diagnosis, Mistake } from './advice';
import type { Harm, Situation } from './fixes';
import { fateOf, isGivenToResolve } from './flow/fate';
import type { Fate } from './flow/outcome';
import { isNoFunction, mayBeUndefined, queueOf, rejectionHandlerOf } from './handlers';
import { builtInNamed, collectsResults, dropsResultsAtOnce, isChaining, isReducer } from './built-ins';
import { homeOf, testAround } from './situation/home';
import { situationOfCall, situationOfFunction } from './situation/situation';
import { useOf } from './situation/use';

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
  outcome?: Fate['outcome'];
  obstacle?: Fate['obstacle'];
  /** What ignores a callback's result. */
  receiver?: string;
  /** The method that made the promise at the site, and what it got to take rejections. */
  method?: string;
  handler?: Node;
  /** The call gives an array of promises, as `rows.map(save)` does. */
  isList: boolean;
  /** How the code takes the promise for its result. */
  use?: Harm;
}

interface Entry {
  mistake: Mistake;
  when(facts: Facts): unknown;
  name?(facts: Facts): string | undefined;
}

/** The first entry that holds is the mistake. */
const ENTRIES: Entry[] = [
  { mistake: 'abandonedByPackage', when: (is) => is.isInPackage && is.circumstance === 'abandoned' },
  { mistake: 'resolvedTooLateByPackage', when: (is) => is.isInPackage && isGivenToResolve(is.step.fate) },
  { mistake: 'handledLateByPackage', when: (is) => is.circumstance === 'iterated' },
  {
    mistake: 'rejectedByPackage',
    when: (is) => is.isInPackage && is.method === 'reject' && is.outcome === 'discarded',
  },
  { mistake: 'droppedByPackage', when: (is) => is.isInPackage },
  { mistake: 'unmapped', when: isUnmapped },
  { mistake: 'ignoredCallback', when: (is) => is.circumstance === 'cause', name: receiverName },
  { mistake: 'abandoned', when: (is) => is.circumstance === 'abandoned' },
  { mistake: 'nestedList', when: (is) => is.circumstance === 'nested' || is.obstacle === 'nesting' },
  { mistake: 'asyncExecutor', when: (is) => is.receiver === 'Promise' },
  {
    mistake: 'loopCallback',
    when: (is) => builtInNamed(is.receiver).isLoop || collectsResults(is.receiver) || isReducer(is.receiver),
    name: (is) => is.receiver,
  },
  { mistake: 'testedCallback', when: (is) => dropsResultsAtOnce(is.receiver), name: (is) => is.receiver },
  {
    mistake: 'asyncDispose',
    when: ({ kind, step: { fn } }) => kind === 'function' && fn && functionName(fn) === 'Symbol.dispose',
  },
  { mistake: 'ignoredCallback', when: (is) => is.kind === 'function' || is.receiver, name: receiverName },
  { mistake: 'returnedBeforeCleanUp', when: (is) => is.obstacle === 'cleanUp' },
  { mistake: 'givenTooLate', when: (is) => is.obstacle === 'helper' && !is.property, name: takerName },
  { mistake: 'overwritten', when: (is) => is.obstacle === 'oldValue' },
  { mistake: 'propertyTooLate', when: (is) => is.outcome === 'late' && is.property, name: (is) => is.property },
  { mistake: 'property', when: (is) => is.outcome !== 'passed' && is.property, name: (is) => is.property },
  { mistake: 'awaitedElsewhere', when: (is) => is.outcome === 'late' && isOutOfReach(is) },
  { mistake: 'awaitedTooLate', when: (is) => is.outcome === 'late' },
  { mistake: 'resolvedTooLate', when: (is) => is.outcome && isGivenToResolve(is.step.fate) },
  { mistake: 'passedRejected', when: (is) => is.outcome === 'passed' && is.method === 'reject', name: takerName },
  { mistake: 'passed', when: (is) => is.outcome === 'passed', name: takerName },
  { mistake: 'handlerIsNoFunction', when: (is) => is.handler && isNoFunction(is.handler), name: (is) => is.method },
  { mistake: 'handlerIsCall', when: (is) => is.method === 'catch' && isCallButNotBind(is.handler) },
  {
    mistake: 'handlerIsUnknown',
    when: (is) => is.handler && mayBeUndefined(is.handler) && (is.method === 'catch' || is.parent.rejected),
    name: (is) => is.method,
  },
  { mistake: 'catchRethrows', when: (is) => is.handler && (is.method === 'catch' || is.parent.rejected) },
  { mistake: 'secondArgument', when: (is) => is.handler },
  {
    mistake: 'sideBranch',
    when: (is) => isChaining(is.method) && is.parent.forked && is.parent.rejected !== false,
    name: (is) => is.method,
  },
  { mistake: 'storedList', when: (is) => is.outcome === 'stored' && is.isList },
  { mistake: 'takenForResult', when: (is) => is.outcome === 'discarded' && is.use && !isChaining(is.method) },
  { mistake: 'missingReturn', when: (is) => is.outcome === 'discarded' && isInChain(is) },
  { mistake: 'missingCatch', when: (is) => isChaining(is.method) },
  { mistake: 'stored', when: (is) => is.outcome === 'stored' },
  { mistake: 'discarded', when: (is) => is.outcome },
  { mistake: 'unread', when: () => true },
];

export function classify(drop: Drop, parent: Parent): Diagnosis {
  const { kind, step, dropper = step, caller } = drop;
  const { call, fate, fn, builtIn } = step;
  const isCall = kind === 'call';
  const calledBy = isCall && fate?.outcome === 'discarded' ? builtIn : undefined;
  const isList = isCall && collectsResults(builtIn);
  const use = isCall && call ? useAt(call, drop, isList) : undefined;
  const facts: Facts = {
    ...drop,
    isList,
    use,
    parent: { ...parent, forked: parent.forked ?? (isCall && !!call && isFork(call)) },
    isInPackage: step.place.owner === 'package',
    outcome: isCall ? fate?.outcome : undefined,
    obstacle: isCall ? fate?.obstacle : undefined,
    receiver: isCall ? calledBy : ((fn && receiverOf(fn)?.name) ?? (caller === 'Promise' ? caller : undefined)),
    method: isCall && call ? calleeName(call) : undefined,
    handler: isCall && call ? rejectionHandlerOf(call) : undefined,
  };
  const { mistake, name } = ENTRIES.find(({ when }) => when(facts)) as Entry;
  return { mistake, name: name?.(facts), dependency: packageAt(dropper.place), situation: situationOf(mistake, facts) };
}

function situationOf(mistake: Mistake, { kind, step: { call, fn }, use, isInPackage }: Facts): Situation | undefined {
  if (isInPackage) return;
  // A loop's callback is mended where the loop is.
  const loop = kind === 'function' ? fn && receiverOf(fn)?.call : call;
  if (mistake === 'loopCallback') return loop && situationOfCall(loop, undefined);
  if (mistake === 'testedCallback') return loop && situationOfCall(loop, 'handedOn');
  return kind === 'function' ? fn && situationOfFunction(fn) : call && situationOfCall(call, use);
}

/** An object that holds the promise is meant to be read. */
function useAt(call: Node, { property, step }: Drop, isList: boolean): Harm | undefined {
  if (property) return;
  const isHandedOn = step.fate?.outcome === 'passed' || (isList && step.fate?.outcome === 'stored');
  return isHandedOn ? 'handedOn' : useOf(call);
}

/** `constructor() { this.ready = connect(); }` cannot await it, and a test must. */
function isOutOfReach({ step: { call } }: Facts): boolean {
  const home = call && homeOf(call);
  return !!home && !home.canAwait && !testAround(home);
}

/** Whether `promise.then(…)` is one of several uses of that variable. `queue = queue.then(…)` takes its place. */
function isFork(call: Node): boolean {
  const receiver = isChaining(calleeName(call)) ? receiverOfCall(call) : undefined;
  if (receiver?.type !== 'Identifier' || queueOf(call)) return false;
  const isOtherUse = (mention: Node) => mention !== receiver && parentOf(mention)?.type !== 'VariableDeclarator';
  const others = firstMentionsOf(receiver).filter(isOtherUse);
  return others.some((use) => ['handled', 'returned'].includes(fateOf(use).outcome));
}

function isUnmapped({ kind, step: { place, call, fn } }: Facts): boolean {
  const node = kind === 'call' ? call : fn;
  return !!node && isLostInInlining(place, node);
}

function isCallButNotBind(node: Node | undefined): boolean {
  return node?.type === 'CallExpression' && calleeName(node) !== 'bind';
}

function receiverName({ kind, step, receiver }: Facts): string | undefined {
  if (kind === 'call') return receiver;
  const { token } = (step.fn && receiverOf(step.fn)) ?? {};
  // `exports.save = async () => {}` names the function, and gives it to nothing.
  const holder = token && parentOf(token);
  if (
    holder?.type === 'MemberExpression' &&
    !callOf(holder) &&
    /^(exports|prototype)$/.test(nameOf(holder.object) ?? '')
  )
    return;
  return originalName(step.place, token, receiver);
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
