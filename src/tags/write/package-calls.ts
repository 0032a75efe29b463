// The tags of a package's call whose promise leaves its function. Whoever gets that promise is usually the one to blame.
import type { Mistake } from '../../analysis/advice';
import { fateOf, leavesAtOnce } from '../../analysis/flow/fate';
import { ANY, isGuessedRelay, type Fate, type Path } from '../../analysis/flow/outcome';
import { mayGivePromise } from '../../analysis/promising';
import { collectorOf, usesOf } from '../../analysis/receivers';
import { collects } from '../../analysis/site/abandoned';
import { placeOfCall } from '../../source/original';
import { calleeName, callOf, type Call } from '../../syntax/calls';
import { functionAround, type Fn } from '../../syntax/functions';
import { loweredBodyRunBy } from '../../syntax/lowered';
import { valueOf } from '../../syntax/scopes';
import { type Node } from '../../syntax/tree';
import { Role, type Tag } from '../format';
import { isWrapped } from './exemptions';
import { tagOfFunction } from './function-tags';
import { isGivenAway, mistakeInPackage, packageTag } from './package-tags';
import type { Subject, ValueTag } from './plan';
import { isExported, roleOf } from './roles';

/** How many callers of a function are looked at, and how far outward. */
const MOST_CALLERS = 4;
const STORED: Fate = { outcome: 'stored' };

/** `results[key] = run(key)` in a loop. The mark stays only if a throw stops the loop. */
export function tagCollectedInPackage(subject: Subject): ValueTag[] | undefined {
  const { call, node, place, fate, isList } = subject;
  if (place.owner !== 'package' || isList || !fillsCollection(call, fate)) return;
  const collection = collectionReturnedBy(fate);
  const whenComplete: ValueTag[] = collection
    ? [{ node: collection, method: 'each', tag: tagAt(subject, 'leftUnseen') }]
    : [];
  return [{ node, tag: tagAt(subject, 'abandonedByPackage') }, ...whenComplete];
}

/** `return save()`. The package is innocent, unless it gave that function to a timer or an emitter. */
export function tagReturnedInPackage(subject: Subject): ValueTag[] | undefined {
  const { call, node, place, fate } = subject;
  const fn = functionAround(call);
  if (place.owner !== 'package' || !fn) return;
  if (fate.path?.length) {
    const mistake = staysInPackage(fn, fate.path) ? mistakeInPackage(subject, STORED) : 'leftUnseen';
    return [{ node, tag: tagAt(subject, mistake, Role.kept) }];
  }
  const isDirect = leavesAtOnce(call, fate);
  const returned = isDirect ? node : fate.at;
  const atCall = { node, tag: tagAt(subject, 'leftUnseen') };
  if (!returned || !(isDirect || returned.type === 'Identifier') || isWrapped(returned)) return [atCall];

  const atReturn = { node: returned, tag: tagOfReturn(fn, subject, atCall.tag) };
  if (isDirect) return [atReturn];
  // Should the function take another path, the promise stays where the call put it.
  return [{ node, tag: tagAt(subject, mistakeInPackage(subject, fate.otherwise ?? STORED)) }, atReturn];
}

function tagOfReturn(fn: Fn, { call, place }: Subject, ofCall: Tag): Tag {
  if (listCollectedFrom(fn)) return { ...ofCall, mistake: 'abandonedByPackage' };
  const ofFunction = isGivenAway(roleOf(fn)) && tagOfFunction(fn, place, Role.returned, loweredBodyRunBy(call));
  return ofFunction ? { ...ofFunction, callsAsync: ofCall.callsAsync } : ofCall;
}

function tagAt({ call, place }: Subject, mistake: Mistake, role: Role = Role.returned): Tag {
  return packageTag(placeOfCall(place, call), role, mistake, call);
}

/**
 * Whether a promise inside a function's result never leaves the package, as far as the file shows. Then
 * `return { config: load() }` lacks an `await`. Otherwise it may be meant for the application.
 */
function staysInPackage(fn: Fn | undefined, path: Path, callsLeft = MOST_CALLERS): boolean {
  if (!fn || !callsLeft) return false;
  const list = listCollectedFrom(fn);
  const uses = isExported(fn) ? [] : usesOf(fn);
  const calls = list ? [list] : uses.map(callOf);
  if (!calls.length || calls.length > MOST_CALLERS) return false;
  return calls.every((call) => {
    const fate = call && fateOf(call, list ? [ANY, ...path] : path);
    if (fate?.outcome !== 'returned') return !!fate;
    return staysInPackage(functionAround(call as Node), fate.path ?? [], callsLeft - 1);
  });
}

/** `results[key] = run(key)` in a loop, with `return results` or a wait for them all after it. */
function fillsCollection(call: Call, fate: Fate): boolean {
  if (!collects({ call, fate })) return false;
  return fate.outcome !== 'returned' || isGuessedRelay(fate) || !!collectionReturnedBy(fate);
}

/** The `results` of `return results`, when the runtime can look into it. */
function collectionReturnedBy({ outcome, at }: Fate): Node | undefined {
  const value = outcome === 'returned' && at?.type === 'Identifier' ? valueOf(at) : undefined;
  const isPlain = value && (/^(Array|Object)Expression$/.test(value.type) || calleeName(value) === 'create');
  return isPlain ? at : undefined;
}

/**
 * The `rows.map(fn)` that has this callback. A complete list gets a tag of its own or is waited for, so a mark from the
 * callback stays only if a later row threw.
 */
function listCollectedFrom(fn: Fn): Node | undefined {
  const call = collectorOf(fn);
  if (!call) return;
  const { outcome } = fateOf(call, [ANY]);
  return outcome !== 'discarded' && (mayGivePromise(call as Call) || outcome === 'handled') ? call : undefined;
}
