// Explains a wait at a gate that no pending work holds, by the call that took it and did not give it back.
import { placeOfCall } from '../source/original';
import { movePlace, syntaxOf, type Place } from '../source/place';
import { argumentsOf } from '../syntax/calls';
import { functionWithHeadAt, isFunction } from '../syntax/functions';
import { writtenAs } from '../syntax/lowered';
import { contains, type Node } from '../syntax/tree';
import { isLock, isOnlyLock, lockNameOf, type Gate, type Taking } from './gates';
import type { Case, Hang } from './hang';
import { callersIn, lineKey } from './lines';
import { functionKey, methodOf } from './reading';
import type { Pass, Wait } from './wait';

/** A pool lets the next caller through just before it answers the one that made room. In seconds. */
const SAME_MOMENT = 0.05;

/** If passes were lost this many seconds before a taking, so may its failure have been. */
const BUSY = 1;

const RELEASE = 'Give it back on every path: put the code after this line in a try, and release in its finally.';
const RELEASE_AFTER_RACE = 'When the race is lost, chain a then() on this call that gives it back.';
const RELEASE_LATER = 'Give it back however that work ends, as on "close" and not only on "end".';

export function explainLeak(gate: Gate, queued: Wait[], takings: Taking[], about: Case): Hang | undefined {
  const leaks = likeliestOf(
    takings.filter((taking) => mayHaveLeaked(taking, gate, takings, about)),
    about,
  );
  const [last] = leaks;
  if (!last?.place || !last.onLock || !about.isOld(last.pass) || !isLock(gate, takings)) return;
  // A later call that got through may be the one that holds it, out of our sight.
  const mayHold = ({ outcome, onLock, pass }: Taking) =>
    outcome === 'handedOn' ||
    (outcome === 'later' && !about.scene.hasRunDry) ||
    (!about.scene.hasRunDry &&
      gate.sharesFunction(pass) &&
      pass.time > last.pass.time + SAME_MOMENT &&
      !!lockNameOf(onLock) &&
      lockNameOf(onLock) === lockNameOf(gate.call));
  if (takings.slice(0, takings.indexOf(last)).some(mayHold)) return;

  const siteOf = ({ place, call }: Taking) => placeOfCall(place as Place, call as NonNullable<Taking['call']>);
  const isSurelyLast = isOnlyLock(last.onLock) && (last.pass.hasWaited || about.scene.lastLostPass < last.pass.time);
  const isSurelySameLock = lockNameOf(last.onLock) === lockNameOf(gate.call);
  // A call with no release at all may keep its connection on purpose, as for LISTEN, so it clears no other.
  const clearsOthers = isSurelyLast && !!last.release;
  const isRival = ({ call, onLock }: Taking) =>
    call !== last.call && (!clearsOthers || (!isSurelySameLock && lockNameOf(onLock) !== lockNameOf(last.onLock)));
  const rivals = leaks.filter(isRival);
  if (rivals.length) {
    const candidates = [...new Map([last, ...rivals].map(siteOf).map((site) => [lineKey(site), site])).values()];
    const advice = `One of these took a lock or a pooled thing, and did not give it back. ${RELEASE}`;
    return { pattern: 'not-released', candidates, advice, ends: queued, inferred: true };
  }
  return {
    pattern: 'not-released',
    site: siteOf(last),
    advice: `This took a lock or a pooled thing, and did not give it back. ${causeAndFix(last)}`,
    ends: queued,
    work: failureOf(last, about) ?? (isSurelyLast ? last.pass : undefined),
    inferred: true,
  };
}

/** Most code would keep its lock if something threw, so that counts only where something did. */
function mayHaveLeaked(taking: Taking, gate: Gate, all: Taking[], about: Case): boolean {
  const { outcome, needsFailure, release, hasResult, pass } = taking;
  if (outcome === 'raced') return hasLostRace(pass, about);
  // The last call through still holds, and now no later work can come. A lock with keys is many locks.
  if (outcome === 'later')
    return (
      about.scene.hasRunDry && taking === all.find(({ span }) => span) && !argumentsOf(taking.onLock as Node).length
    );
  if (outcome !== 'leaky') return false;
  // A busy process may not have seen the failure.
  if (needsFailure) return !!failureOf(taking, about) || about.scene.lastLostPass > pass.time - BUSY;
  // `await limiter.acquire()` may take a token that a timer or a peer makes good.
  return !!release || about.scene.hasRunDry || (!!hasResult && gate.isPool) || all.some((other) => other.release);
}

/** One whose failure was seen outweighs one whose failure may only have been missed. Of those, the latest count. */
function likeliestOf(leaks: Taking[], about: Case): Taking[] {
  const seen = leaks.filter((taking) => !taking.needsFailure || failureOf(taking, about));
  return seen.length ? seen : leaks.filter(({ pass }) => pass.time > (leaks[0]?.pass.time ?? 0) - BUSY);
}

/** The latest rejection of a promise that the taking function made. */
function failureOf({ needsFailure, span, place }: Taking, { scene, host }: Case): Pass | undefined {
  const isInFunction = (frame: Place) => {
    const node = frame.raw.file === place?.raw.file ? syntaxOf(frame)?.node : undefined;
    const home = isFunction(span?.home) ? writtenAs(span.home) : span?.home;
    return !!node && !!home && (contains(home, node) || functionWithHeadAt(node, node.start)?.start === home.start);
  };
  return needsFailure
    ? scene.passes.find(({ hasFailed, frames }) => hasFailed && callersIn(frames, host).some(isInFunction))
    : undefined;
}

/** The race is made just after its member, and here it was over first. */
function hasLostRace(member: Pass, { scene }: Case): boolean {
  const isRace = ({ frames: [top, caller] }: Pass) =>
    !!top &&
    !!caller &&
    methodOf(top) === 'race' &&
    member.frames.some((one) => functionKey(one) === functionKey(caller));
  return scene.passes.some((pass) => isRace(pass) && pass.id > member.id && pass.time < member.time);
}

function causeAndFix({ outcome, place, wayOut, release }: Taking): string {
  const lineOf = (node: Node) => movePlace(place as Place, node.start).frame.line;
  if (outcome === 'raced' && wayOut)
    return `It came after the race on line ${lineOf(wayOut)} was over. ${RELEASE_AFTER_RACE}`;
  if (outcome === 'later' && wayOut) return `It left that to the work on line ${lineOf(wayOut)}. ${RELEASE_LATER}`;
  if (!release) return `Nothing in its function does so. ${RELEASE}`;
  if (!wayOut) return `One path through its function has no release. ${RELEASE}`;
  const keyword = /^(Return|Throw|Continue)Statement$/.exec(wayOut.type)?.[1]?.toLowerCase();
  const way = keyword ? `The ${keyword} on line ${lineOf(wayOut)}` : `A failure, as on line ${lineOf(wayOut)},`;
  return `${way} skips the release. ${RELEASE}`;
}
