// An async function's promise has no record. This climbs from the function that failed, through the
// functions that awaited it, to the calls that nothing waited for.
import { blame, IGNORES, type Drop } from '../../src/locate/blame';
import { CHAINING, fateOf } from '../../src/locate/fate';
import { functionAround, isInTry, receiversOf, type Fn } from '../../src/locate/functions';
import { placesOf, tokenOfPlace } from '../../src/locate/place';
import type { RawFrame } from '../../src/locate/stack';
import { callAt, chainStart } from '../../src/locate/syntax';
import { descendants, rootOf, type Token } from '../../src/locate/tokens';
import { rejectedWith } from '../capture/patches';
import { MOST_READS, originOf, readStacks } from '../capture/records';
import { activationOfPlace, activationOfRead, synchronous, type Activation } from './activation';
import { host, loadScripts } from './host';
import { framesIn, framesInText } from './own-code';

/** The reads up to the moment of the rejection. */
export type Evidence = [promise: object | undefined, stack: string][];

/** Scripts read when the error's stack leads nowhere. */
const MOST_SCRIPTS = 5;

/** Each possible culprit with the stack that shows it, and the function that failed first. */
export async function infer(reason: unknown, evidence: Evidence): Promise<[Map<Drop, RawFrame[]>, Activation?]> {
  const parsed = new Map([...readStacks.entries.keys()].map((stack) => [stack, framesInText(stack)]));
  const fileOf = (stack: string) => parsed.get(stack)?.[0]?.file;
  const runsIn = (file?: string) =>
    [...parsed.values()].flatMap((frames) => (frames[0]?.file === file && activationOfRead(frames)) || []);
  const stacks = new Map<Drop, RawFrame[]>();
  const visited = new Set<string>();
  let first: Activation | undefined;

  async function failedAwaitsIn(file?: string): Promise<Activation[]> {
    const awaits = evidence.flatMap(([promise, stack]) => {
      const run = promise && fileOf(stack) === file && activationOfRead(parsed.get(stack) ?? []);
      return run ? { promise, run } : [];
    });
    const failed = await rejectedWith(
      reason,
      awaits.map(({ promise }) => promise),
    );
    return awaits.filter(({ promise }) => failed.has(promise)).map(({ run }) => run);
  }
  const failedRunsOf = async (run: Activation) =>
    (await failedAwaitsIn(run.own.raw.file)).filter(({ key }) => key === run.key);

  // WebKit gives no stack for a resumed function's await.
  const unplaced = await rejectedWith(
    reason,
    evidence.flatMap(([promise, stack]) => (promise && parsed.get(stack)?.length === 0 ? promise : [])),
  );
  const mayHaveMissed = unplaced.size > 0 || evidence.length > MOST_READS;

  async function climb(runs: Activation[]): Promise<Drop[]> {
    const possible: Drop[] = [];
    const confirmed: Drop[] = [];
    for (const failed of runs) {
      first ??= failed;
      const calls = failed.callers.length
        ? [failed]
        : [failed, ...runsIn(failed.own.raw.file).filter(({ key, callers }) => key === failed.key && callers.length)];
      for (const { key, own, callers } of calls) {
        const id = key + JSON.stringify(callers);
        if (visited.has(id)) continue;
        visited.add(id);
        await loadScripts(callers);
        const frames = [own.raw, ...callers];
        const drop = blame(placesOf(frames, host));
        if (!drop) continue;
        if (isPossible(drop, callers)) possible.push(drop);
        stacks.set(drop, frames);
        const waiter = drop.call && drop.fate?.outcome !== 'discarded' && activationOfPlace(drop.place, frames);
        if (!waiter) continue;
        const waiters = await failedRunsOf(waiter);
        let at = drop.fate?.at;
        // These make a promise that has a record. What counts is where that one goes.
        while (at && /^(all|any|race|then|finally)$/.test(at.text)) at = fateOf(callAt(at)).at;
        if (waiters.length) (at && isInTry(at) ? possible : confirmed).push(...(await climb(waiters)));
        else if (
          drop.fate?.outcome === 'handled' &&
          at &&
          (mayHaveMissed || at.op !== 'await') &&
          !/^(catch|allSettled)$/.test(at.text)
        )
          possible.push(...(await climb([waiter])));
      }
    }
    return confirmed.length ? confirmed : possible;
  }

  const thrower = throwerIn(synchronous(framesIn(reason)));
  const failedRuns = thrower ? await failedRunsOf(thrower) : [];
  let drops = thrower ? await climb(failedRuns.length ? failedRuns : [thrower]) : [];
  if (!drops.length) {
    const files = [...new Set(evidence.flatMap(([, stack]) => fileOf(stack) ?? []).reverse())].slice(0, MOST_SCRIPTS);
    const runs = [];
    for (const file of files) {
      await loadScripts([{ file, line: 0, column: 0 }]);
      runs.push(...(await failedAwaitsIn(file)), ...runsIn(file).filter((run) => throwsLiteral(run, reason)));
    }
    for (const promise of unplaced) {
      const frames = framesInText(originOf(promise).stack);
      const drop = blame(placesOf(frames, host));
      const run = drop && activationOfPlace(drop.place, frames);
      if (run) runs.push(run);
    }
    drops = await climb(runs);
  }
  return [new Map(drops.map((drop) => [drop, stacks.get(drop) ?? []])), first];
}

function isPossible({ fate, call, callback }: Drop, callers: RawFrame[]): boolean {
  const receivers = callback ? receiversOf(callback) : [];
  if (!callers.length) return receivers.some((name) => IGNORES.test(name));
  if (fate?.outcome !== 'late' || !call || !fate.at)
    return fate?.outcome !== 'handled' && !receivers.some((name) => CHAINING.test(name));
  // Stored and then awaited with no other await in between is in time.
  const { start } = chainStart(fate.at).previous?.op === 'await' ? (chainStart(fate.at).previous as Token) : fate.at;
  return (
    functionAround(call)?.first !== functionAround(fate.at)?.first ||
    descendants(rootOf(call)).some((token) => token.op === 'await' && token.start > call.start && token.start < start)
  );
}

/** The async function that an error's stack was made in, unless the error was only made there to be thrown elsewhere. */
function throwerIn(frames: RawFrame[]): Activation | undefined {
  let isThrown = false;
  for (const [index, place] of placesOf(frames, host).entries()) {
    const token = tokenOfPlace(place);
    const fn = token && functionAround(token);
    const isMade = token && [token, token.previous, token.previous?.previous].some((near) => near?.op === 'new');
    isThrown ||= (!index && !isMade) || (!!fn && thrownBy(fn).length > 0);
    const run = activationOfPlace(place, frames);
    if (run) return isThrown ? run : undefined;
  }
}

function throwsLiteral({ fn }: Activation, reason: unknown): boolean {
  const written = Object(reason) !== reason ? String(reason) : !(reason instanceof Error) && '{';
  return thrownBy(fn).some(({ text }) => text.replace(/^['"`]|['"`]$/g, '') === written);
}

/** The first token of each thing that a function throws itself. */
function thrownBy({ first, head }: Fn): Token[] {
  return descendants(head.following as Token).filter(
    (token) => token.previous?.op === 'throw' && functionAround(token)?.first === first,
  );
}
