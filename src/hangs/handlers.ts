// Explains a request that has no answer, by the last function that was given it.
import type { Identifier } from 'acorn';
import { placeOfFunction } from '../source/original';
import { isAppCode, placesOf, syntaxOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import type { Host } from '../source/host';
import { argumentsOf, callAt, calleeName, calleeOf, callOf, isCall } from '../syntax/calls';
import { functionAround, isFunction, ownNodesOf, type Fn } from '../syntax/functions';
import { isLoweredBody } from '../syntax/lowered';
import { nameOf, rootOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { ancestry, descendants, parentOf, type Node } from '../syntax/tree';
import { functionCalledBy } from '../syntax/values';
import { STORES } from './ends';
import type { Case, Hang } from './hang';
import { callersIn, functionAt } from './lines';
import type { FindFunction, Handle, OpenRequest } from './wait';

const MOST_HELPERS = 3;
const BRANCHES = /^(If|Switch)Statement$|^(Conditional|Logical)Expression$/;
const NO_ANSWER = 'This function has ended, and has neither answered the request nor passed it on.';
/** These leave the answer to later, or to other code. */
const LEAVES_TO_LATER = /^(pipe|send(File|Stream)|download|render|format|socket|connection|res|raw|on|once|bind)$/;

/** Gives nothing unless that function has ended, and has left nothing behind that could answer. */
export function explainUnanswered(request: OpenRequest, about: Case): Hang | undefined {
  const { scene, host, isOld } = about;
  if (!isOld(request) || request.hasBegunAnswer || busyRequestsOf(about).has(request.scope.request)) return;
  const [place, ...earlier] = request.handlers.map((find) => placeOfHandler(find, host));
  const handler = functionAt(place);
  if (!place || !handler || earlier.map(functionAt).some(mayAnswerLater)) return;
  // A library's own `then` makes no promise that we could see pending, so only one that is known to be native counts.
  const thens = scene.passes.filter(({ frames }) => frames[0]?.functionName === 'Promise.then');
  const chained = thens.flatMap(({ frames }) => chainingCallIn(frames, place.raw.file, host) ?? []);
  const last = lastToHaveIt(handler, handler.params, chained);
  if (!last) return;
  const fix =
    last.params.length > 2 ? 'Call next() or end the response on every path.' : 'End the response on every path.';
  return {
    pattern: 'not-answered',
    site: placeOfFunction(place, last),
    advice: `${NO_ANSWER} ${fix}`,
    ends: [],
    work: request,
  };
}

function placeOfHandler(find: FindFunction, host: Host): Place | undefined {
  const placeOf = (start?: RawFrame) => start && placesOf([start], host)[0];
  const own = placeOf(find());
  const wrapper = functionAt(own);
  const variable = wrapper && wrappedBy(wrapper);
  const place = variable ? placeOf(find(variable)) : own;
  return place && isAppCode(place) ? place : undefined;
}

/** The `fn` of `(fn) => (req, res, next) => Promise.resolve(fn(req, res, next)).catch(next)`, which always calls it at once. */
function wrappedBy(wrapper: Fn): string | undefined {
  const given = functionAround(wrapper)?.params.map(nameOf) ?? [];
  const code = descendants(wrapper.body);
  const isPlain = !code.some((node) => isFunction(node) || BRANCHES.test(node.type));
  const call = code.find((node) => isCall(node) && given.includes(nameOf(rootOf(calleeOf(node)))));
  return isPlain && call && argumentsOf(call).length ? nameOf(rootOf(calleeOf(call))) : undefined;
}

const busyRequests = new WeakMap<Case['scene'], Set<unknown>>();

/** The requests for which the application has a wait or a timer. A package may leave either behind for good. */
function busyRequestsOf({ scene, host }: Case): Set<unknown> {
  if (!busyRequests.has(scene)) {
    const waits = scene.waits.filter(
      ({ reading }) => reading.role !== 'source' && callersIn(reading.frames, host).some(isAppCode),
    );
    const opener = ({ stacks }: Handle) => callersIn(stacks[0] ?? [], host).find(({ owner }) => owner !== 'runtime');
    const timers = scene.handles.filter(
      (handle) => /timer|interval/.test(handle.what) && opener(handle)?.owner === 'app',
    );
    busyRequests.set(scene, new Set([...waits, ...timers].map(({ scope }) => scope?.request)));
  }
  return busyRequests.get(scene) as Set<unknown>;
}

/** `clients.add(response); next();` and `response.setTimeout(ms, giveUp); next();` */
function mayAnswerLater(middleware: Fn | undefined): boolean {
  const response = middleware?.params.at(middleware.params.length > 3 ? 2 : 1);
  const isStored = (user: Node) =>
    /^(Property|ArrayExpression|AssignmentExpression)$/.test(user.type) ||
    (isCall(user) && STORES.test(calleeName(user) ?? ''));
  if (middleware && ownNodesOf(middleware).some((node) => nameOf(node) === 'setTimeout')) return true;
  return response?.type === 'Identifier' && mentionsOf(response).some((use) => isStored(parentOf(use) as Node));
}

/** The function itself, or the one function of its file that it leaves the request to. Nothing, if any other code may have it. */
function lastToHaveIt(fn: Fn, params: Node[], chained: Node[], depth = 0): Fn | undefined {
  if (depth > MOST_HELPERS || params.some(isUnclear) || descendants(fn).some((node) => nameOf(node) === 'arguments'))
    return;
  const names = params.filter((param): param is Identifier => param.type === 'Identifier');
  const uses = names.flatMap((name) => mentionsOf(name).slice(1));
  if (uses.some((use) => isInCallback(use, fn, chained) || isUsedLater(use))) return;
  const passed = uses.filter((use) => !callOf(use) && parentOf(use)?.type !== 'MemberExpression' && !isOnlyRead(use));
  const takers = new Set(passed.map(parentOf));
  if (!takers.size) return fn;
  const helpers = [...takers].map((call) => (isCall(call) ? functionCalledBy(call) : undefined));
  const lasts = [...takers].map((call, index) => {
    const helper = helpers[index];
    const given = helper?.params.filter((_, at) => uses.includes(argumentsOf(call as Node)[at] as Identifier));
    return helper && given && lastToHaveIt(helper, given, chained, depth + 1);
  });
  if (lasts.includes(undefined)) return;
  const onlyPassesOn = takers.size === 1 && uses.every((use) => takers.has(parentOf(use)));
  // Where it calls one of several, the one that ran is not known.
  return onlyPassesOn ? lasts[0] : lasts.every((helper) => helper && alwaysAnswers(helper)) ? fn : undefined;
}

/** `(...all) => {}` and `({ res }) => {}` */
function isUnclear(param: Node): boolean {
  return (
    param.type !== 'Identifier' &&
    !(param.type === 'ObjectPattern' && !descendants(param).some((node) => LEAVES_TO_LATER.test(nameOf(node) ?? '')))
  );
}

/** `await userOf(request)` and `const { query } = request`, but not `queue.push(request)`. */
function isOnlyRead(use: Node): boolean {
  const user = parentOf(use) as Node;
  const isForResult = isCall(user)
    ? parentOf(user)?.type !== 'ExpressionStatement'
    : user.type === 'VariableDeclarator' && user.id.type === 'ObjectPattern';
  return /^_?req(uest)?$/.test(nameOf(use) ?? '') && isForResult;
}

/** The callback of a native promise would show as a wait. Any other may still come. */
function isInCallback(use: Node, fn: Fn, chained: Node[]): boolean {
  const around = ancestry(use);
  const isChained = (callback: Node) => chained.some(({ end }) => end === parentOf(callback)?.end);
  return around
    .slice(0, around.indexOf(fn))
    .filter(isFunction)
    .some((inner) => !isLoweredBody(inner) && !isChained(inner));
}

function chainingCallIn(frames: RawFrame[], file: string | undefined, host: Host): Node | undefined {
  const caller = frames.find((frame) => frame.file);
  const [place] = caller && caller.file === file ? placesOf([caller], host) : [];
  const syntax = place && syntaxOf(place);
  return syntax && callAt(syntax.tree, syntax.offset);
}

function isUsedLater(use: Node): boolean {
  const parent = parentOf(use);
  return parent?.type === 'MemberExpression' && LEAVES_TO_LATER.test(nameOf(parent) ?? '');
}

/** `function json(response, body) { response.end(JSON.stringify(body)); }` has one path. */
function alwaysAnswers({ body }: Fn): boolean {
  return body.type !== 'BlockStatement' || body.body.every(({ type }) => !/^(If|Try|Switch)/.test(type));
}
