// The verdict: which step of a trail is the line to change.
import { abandonedAt } from './abandoned';
import { isAppCode } from '../source/place';
import { argumentsOf, isCall } from '../syntax/calls';
import { isLinkOfChain, receiverOf } from './receivers';
import { ownNodesOf } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { contains, parentOf, type Node } from '../syntax/tree';
import type { Step, Trail } from './trail';

export interface Drop {
  /** `call`: its call drops the promise. `function`: someone else drops what it returns, or fails because it did. */
  kind: 'call' | 'function';
  step: Step;
  /** The step that dropped it, when that is another. */
  dropper?: Step;
  /** The call made the promise, and did not just get it from deeper down. */
  direct?: boolean;
  /** The runtime's function that ignored it. */
  caller?: string;
  /** It is the package's own promise that was dropped, and it failed because this function did. */
  isCause?: boolean;
  /** A throw left it in a half-filled collection. */
  isAbandoned?: boolean;
  /** The application waits for it in the package's own way, and the package attaches its handler too late. */
  isHandledLateByPackage?: boolean;
  inferred?: boolean;
}

type Rule = (trail: Trail) => Drop | undefined | false;

/** The first rule that gives a drop decides. */
const RULES: Rule[] = [callbackOfBuiltIn, applicationsCall, applicationsFunction, packagesCall, packagesFunction];

/** Gives nothing when the trail does not show who dropped the promise. */
export function blame(whole: Trail): Drop | undefined {
  const abandoned = abandonedAt(whole);
  if (abandoned) return { kind: 'call', step: abandoned, isAbandoned: true, inferred: true };
  const iterable = packagesIterable(whole);
  if (iterable) return iterable;
  const { trail, inferred } = endAtDoubt(whole);
  if (trail.isCut || endsInHandler(trail)) return;
  for (const rule of RULES) {
    const drop = rule(trail);
    if (drop) return { ...drop, inferred: drop.inferred || inferred };
  }
}

/** The trail reads as if the promise were awaited, or returned from a callback of `then`. */
export function endsInHandler({ carriers, last, caller }: Trail): boolean {
  if (last) return last.fate?.outcome === 'handled';
  const { fn, fate } = carriers.at(-1) ?? {};
  const receiver = fn && !caller && !fate?.path?.length ? receiverOf(fn) : undefined;
  return !!receiver && isLinkOfChain(receiver);
}

/** The application's function that a trail left the application through: the one that someone else was given. */
export function functionHandedOver({ carriers }: Trail): Step | undefined {
  const written = carriers.filter(({ place }) => isAppCode(place));
  // In `on('x', guard(async () => {}))`, the function to change is the async one, not the guard's wrapper.
  const literal = written.find((step) => step.isAsync && isGivenAway(step, carriers));
  return literal ?? written.at(-1);
}

/** `for await (const line of spawn())`: the package made its promise iterable, so the waiting is up to it. */
function packagesIterable({ carriers, last }: Trail): Drop | undefined {
  const step = carriers.findLast(({ call }) => call);
  if (last?.fate?.outcome !== 'iterated' || step?.place.owner !== 'package') return;
  const { iteratedKey } = last.fate;
  if (iteratedKey && !isMadeFromPromise(step, iteratedKey)) return;
  return { kind: 'call', step, isHandledLateByPackage: true };
}

/** `const child = start(); const stdout = linesOf(child);` */
function isMadeFromPromise({ call, fn }: Step, name: string): boolean {
  const declarator = call && parentOf(call);
  if (!fn || declarator?.type !== 'VariableDeclarator') return false;
  const takesPromise = (value: Node) => argumentsOf(value).some((one) => nameOf(one) === nameOf(declarator.id));
  return ownNodesOf(fn).some(
    (node) => node.type === 'VariableDeclarator' && nameOf(node.id) === name && node.init && takesPromise(node.init),
  );
}

function callbackOfBuiltIn({ carriers, last }: Trail): ReturnType<Rule> {
  const callback = carriers.at(-1);
  const { call, builtIn, fate } = last ?? {};
  if (!call || !builtIn || fate?.outcome !== 'discarded' || !callback?.fn || !isAppCode(callback.place)) return;
  const isLiteral = argumentsOf(call).some((argument) => contains(argument, callback.fn as never));
  return (
    isLiteral && callback.place.script === last?.place.script && { kind: 'function', step: callback, caller: builtIn }
  );
}

function applicationsCall({ carriers, last }: Trail): ReturnType<Rule> {
  return last && isAppCode(last.place) && { kind: 'call', step: last, direct: !carriers.length, inferred: !last.call };
}

function applicationsFunction(trail: Trail): ReturnType<Rule> {
  const step = functionHandedOver(trail);
  const { carriers, last, caller } = trail;
  return (
    step && {
      kind: 'function',
      step,
      dropper: last,
      caller: carriers.at(-1) === step ? caller : undefined,
      inferred: !step.fn,
    }
  );
}

function packagesCall({ carriers, last }: Trail): ReturnType<Rule> {
  return last?.place.owner === 'package' && { kind: 'call', step: last, direct: !carriers.length };
}

function packagesFunction({ carriers, caller }: Trail): ReturnType<Rule> {
  const step = carriers.findLast(({ place }) => place.owner === 'package');
  return step && { kind: 'function', step, caller, inferred: !step.fn };
}

/** Whether a function is written as an argument of a call that is not itself on the trail. */
function isGivenAway({ fn }: Step, carriers: Step[]): boolean {
  const call = fn && receiverOf(fn)?.call;
  return isCall(call) && !carriers.some((step) => step.call === call);
}

/**
 * A step that both keeps a promise and seems to return it is in doubt:
 *
 *     const saving = save();
 *     if (isOffline) return;
 *     return saving;
 *
 * Where the rest of the trail shows that the promise cannot have been returned, the trail ends at that step.
 */
function endAtDoubt(trail: Trail): { trail: Trail; inferred?: boolean } {
  const { carriers, last } = trail;
  const doubts = carriers.filter(({ fate }) => fate?.otherwise);
  const doubt = doubts.findLast(({ place }) => isAppCode(place)) ?? doubts[0];
  const otherwise = doubt?.fate?.otherwise;
  if (!doubt || !otherwise) return { trail };

  const ended = { carriers: carriers.slice(0, carriers.indexOf(doubt)), last: { ...doubt, fate: otherwise } };
  // An unhandled promise cannot have been handled.
  if (endsInHandler(trail)) return { trail: ended, inferred: !otherwise.onThis };
  if (otherwise.onThis && staysOnObject(doubt, trail)) return { trail: ended };
  if (otherwise.outcome !== 'passed' || trail.isCut) return { trail };
  const isConfirmed = !!last && isAppCode(last.place) && last.fate?.outcome === 'discarded';
  return { trail: isAppCode(doubt.place) && !isConfirmed ? ended : trail, inferred: true };
}

/** Whether a promise that a constructor kept is its object's business, rather than that of whoever got the object. */
function staysOnObject(constructor: Step, { carriers }: Trail): boolean {
  const { outcome, onThis = [] } = constructor.fate?.otherwise ?? {};
  const isTakenOut = carriers.at(-1)?.fate?.path?.length === 0;
  const isPrivate = /^[#_]/.test(onThis[0] ?? '');
  return !isTakenOut && (isAppCode(constructor.place) || outcome === 'late' || isPrivate);
}
