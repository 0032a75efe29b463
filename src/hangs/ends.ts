// Reads the promise at the end of a chain of waits: the application's line for it, and what it needs in order to settle.
import { trailOf, type Step } from '../analysis/trail';
import { attempt } from '../runtime/attempt';
import type { Host } from '../source/host';
import { originalName } from '../source/original';
import { isAppCode, packageAt, type Place } from '../source/place';
import { argumentsOf, calleeName, calleeOf, callOf, isCall } from '../syntax/calls';
import { functionAround, isFunction, type Fn } from '../syntax/functions';
import { nameOf, nameTokenOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { ancestry, contains, descendants, parentOf, type Node } from '../syntax/tree';
import { callersIn, isApplicationsCall, makerOf, stepsIn } from './lines';
import { isOnEveryPath } from './ways-out';
import type { Reading, Wait } from './wait';

/**
 * What the promise needs, as far as its code shows.
 * - `forever`: `new Promise(() => {})`
 * - `unused`: `new Promise((resolve) => { save(); })`
 * - `skipped`: `new Promise((resolve) => { if (isReady) resolve(); })`
 * - `callback`: `new Promise((resolve) => read((error) => error || resolve()))`
 * - `callee`: `new Promise((resolve, reject) => read((error) => (error ? reject(error) : resolve())))`
 * - `kept`: `new Promise((resolve) => waiters.push(resolve))`
 * - `signal`: `once(process, 'SIGTERM')` or `once(bus, 'fatal')`, which is meant never to come.
 * - `foreign`: Node made it, or a package that only waits for an event or a stream.
 * - `package`: any other package made it, and may itself be waiting for any code.
 * - `running`: it is a call's, and what that waits for is not known.
 */
export type Need =
  | 'forever'
  | 'unused'
  | 'skipped'
  | 'callback'
  | 'callee'
  | 'package'
  | 'kept'
  | 'timer'
  | 'event'
  | 'signal'
  | 'foreign'
  | 'running';

export interface End {
  /** Where the promise was made. */
  places: Place[];
  /** The application's call that made it or got it. It is absent when a package made it in a later turn. */
  call?: Step;
  need: Need;
  /** For `kept`: the list, variable or field that holds `resolve`. */
  store?: Node;
}

const LISTENS = /^(on|once|add(Event)?Listener|prepend(Once)?Listener)$/;
const ONLY_LISTENS = /event|emitter|stream|defer|wait/;
const SETS_TIMER = /^set(Timeout|Interval|Immediate)$/;
export const STORES = /^(push|unshift|splice|set|add|enqueue)$/;
const BRANCHES = /^(If|Switch|Try)Statement$|^(Conditional|Logical)Expression$/;
const PROCESS_EVENTS = /^(SIG[A-Z\d]+|beforeExit|exit|uncaughtException|unhandledRejection|disconnect)$/;
/** On any emitter, a healthy run may end with none of these. */
const ALARMS = /^(abort|error|fatal|fail(ure)?|crash|panic|cancel|shutdown|terminate)/i;

const ends = new WeakMap<Reading, End>();

export function endOf(wait: Pick<Wait, 'reading'>, host: Host): End {
  if (!ends.has(wait.reading)) ends.set(wait.reading, readEnd(wait, host));
  return ends.get(wait.reading) as End;
}

/** `once() from Node (node:events)`. `site` is the application's line that waits for it. */
export function subjectOf({ places, call }: End, site: Place): string {
  const step = call ?? attempt(() => trailOf([site]).last);
  const name = step?.call && originalName(step.place, nameTokenOf(calleeOf(step.call)), calleeName(step.call));
  const dependency = dependencyOf({ places, call });
  const maker = places.find(({ raw, owner }) => raw.file && owner !== 'tool');
  const tool = maker?.owner === 'runner' ? 'the test runner' : `Node (${maker?.raw.file})`;
  const isCalled = !!name && isCall(step.call);
  return `${isCalled ? `${name}()` : 'a promise'} from ${dependency ? `the package ${dependency}` : tool}`;
}

/** The package that the application called for the promise. */
export function dependencyOf({ places, call }: Pick<End, 'places' | 'call'>): string | undefined {
  const called = places.slice(0, call && places.indexOf(call.place)).findLast(({ owner }) => owner === 'package');
  return called && packageAt(called);
}

function readEnd(wait: Pick<Wait, 'reading'>, host: Host): End {
  const places = callersIn(wait.reading.frames, host);
  const steps = stepsIn(places);
  const call = steps.find(isApplicationsCall);
  const maker = makerOf(wait, host);
  if (maker && !isAppCode(maker)) return { places, call, need: needOfForeign(maker, call?.call) };
  const own = steps.find(({ place }) => isAppCode(place));
  const made = wait.reading.role === 'source' && !own?.isAsync ? own?.call : undefined;
  if (made && calleeName(made) === 'withResolvers')
    return { places, call, need: 'kept', store: storeOfResolvers(made) };
  if (made?.type !== 'NewExpression') return { places, call, need: 'running' };
  const [executor] = argumentsOf(made);
  return { places, call, ...(isFunction(executor) ? needInExecutor(executor) : { need: 'callback' }) };
}

function needOfForeign(maker: Place, call: Node | undefined): Need {
  const { raw, owner } = maker;
  const listens = raw.file === 'node:events' || ONLY_LISTENS.test(packageAt(maker) ?? '');
  if (listens && call && isForSignal(call)) return 'signal';
  if (owner === 'package') return listens ? 'foreign' : 'package';
  if (raw.file === 'node:timers/promises') return 'timer';
  return listens ? 'event' : 'foreign';
}

function needInExecutor(executor: Fn): Pick<End, 'need' | 'store'> {
  const [resolve] = executor.params;
  if (!resolve) return { need: descendants(executor.body).length > 1 ? 'unused' : 'forever' };
  if (resolve.type !== 'Identifier') return { need: 'callback' };
  const [uses = [], rejections = []] = executor.params.map((name) =>
    name.type === 'Identifier' ? mentionsOf(name).slice(1) : [],
  );
  // `new Promise((_, reject) => setTimeout(reject, 100))` is meant only to fail.
  const settlers = uses.length ? uses : rejections;
  if (!settlers.length) return { need: 'unused' };
  const listeners = settlers.flatMap((use) => callThatSurelyCalls(LISTENS, use, executor) ?? []);
  if (listeners.length) return { need: listeners.every(isForSignal) ? 'signal' : 'event' };
  const all = [...uses, ...rejections];
  // In `if (isCached) return; setTimeout(resolve);` there may be no timer.
  const hasNoGap = isOnEveryPath(executor.body, (step) => all.some((use) => contains(step, use)));
  if (hasNoGap && settlers.some((use) => callThatSurelyCalls(SETS_TIMER, use, executor))) return { need: 'timer' };
  const store = settlers.map((use) => storeOf(use, executor)).find(Boolean);
  if (store) return { need: 'kept', store };
  const isCalledAtOnce = (use: Node) => !!callOf(use) && functionAround(use) === executor;
  if (!executor.async && all.every(isCalledAtOnce)) return { need: 'skipped' };
  const settles = (step: Node) => isCall(step) && all.some((use) => use === calleeOf(step));
  const isSure = (use: Node) =>
    !callOf(use) || (!isCalledAtOnce(use) && isOnEveryPath(functionAround(use)?.body, settles));
  return { need: hasNoGap && uses.every(isSure) ? 'callee' : 'callback' };
}

/** `setTimeout(resolve)` and `setTimeout(() => resolve())`, but not `setTimeout(() => ready && resolve())`. */
function callThatSurelyCalls(callee: RegExp, use: Node, executor: Fn): Node | undefined {
  if (nodesAround(use, executor).some(({ type }) => BRANCHES.test(type))) return;
  const callback = callOf(use) ? functionAround(use) : use;
  const call = callback && callback !== executor ? parentOf(callback) : undefined;
  return isCall(call) && callee.test(calleeName(call) ?? '') ? call : undefined;
}

function isForSignal(call: Node): boolean {
  // In `pEvent(bus, 'ready', { rejectionEvents: ['error'] })`, only 'ready' is waited for.
  const names = descendants(call, (node) => !isFunction(node) && node.type !== 'ObjectExpression');
  const isOnProcess = names.some((node) => node.type === 'Identifier' && node.name === 'process');
  const texts = names.flatMap((node) => (node.type === 'Literal' ? `${node.value}` : []));
  return texts.some((text) => ALARMS.test(text) || (isOnProcess && PROCESS_EVENTS.test(text)));
}

/** The `waiters` of `waiters.push(resolve)`, and the `this.release` of `this.release = resolve`. */
function storeOf(use: Node, executor: Fn): Node | undefined {
  for (const node of nodesAround(use, executor)) {
    if (node.type === 'AssignmentExpression') return node.left;
    // const task = { resolve }; queue.push(task);
    if (node.type === 'VariableDeclarator' && node.init?.type === 'ObjectExpression' && node.id.type === 'Identifier')
      return mentionsOf(node.id)
        .slice(1)
        .map((task) => storeOf(task, executor))
        .find(Boolean);
    const callee = isCall(node) ? calleeOf(node) : undefined;
    if (callee?.type === 'MemberExpression' && STORES.test(nameOf(callee) ?? '')) return callee.object;
  }
}

/** The `ready` of `const ready = Promise.withResolvers()`, and the `resolve` of `const { resolve } = …`. */
function storeOfResolvers(call: Node): Node | undefined {
  const holder = parentOf(call);
  if (holder?.type === 'AssignmentExpression') return holder.left;
  if (holder?.type !== 'VariableDeclarator') return;
  if (holder.id.type !== 'ObjectPattern') return holder.id;
  const property = holder.id.properties.find((one) => one.type === 'Property' && nameOf(one.key) === 'resolve');
  return property?.type === 'Property' ? property.value : undefined;
}

function nodesAround(node: Node, outer: Node): Node[] {
  const around = ancestry(node);
  return around.slice(1, around.indexOf(outer));
}
