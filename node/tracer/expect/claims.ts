// Claims the rejections and exceptions that come from one function. The claim travels in the function's scope.
import { executionAsyncId } from 'node:async_hooks';
import { chainFrom } from '../../../src/runtime/chain';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import type { Claim } from '../../../src/hangs/scope';
import { enableHook, watchResources } from '../capture/callbacks';
import { follow } from '../capture/hooks';
import { currentScope, enter, startContext } from '../scopes/context';

const open = new Set<Claim>();
const owners = new WeakMap<object, Claim>();
const claimed = new WeakSet<object>();
let lastCallback: Claim | undefined;
/** The exception that was claimed since a callback last began. */
let justClaimed: { error: unknown } | undefined;
let stopHooks: Undo | undefined;

export const claims = { claimRejection, expectsRejection, wasClaimed, claimException };

export function hasClaims(): boolean {
  return open.size > 0;
}

export function openClaim(claim: Claim): Undo {
  claim.outer = currentClaim();
  open.add(claim);
  stopHooks ??= startHooks();
  return () => {
    open.delete(claim);
    // Its promises keep the claim alive, and must not keep the test with it.
    claim.onRejection = claim.onException = undefined;
    claim.inFlight.clear();
    if (open.size) return;
    stopHooks?.();
    stopHooks = lastCallback = justClaimed = undefined;
  };
}

export function runUnder<T>(claim: Claim, fn: () => T): T {
  startContext();
  const outer = currentScope();
  enter({ ...outer, claim });
  try {
    return fn();
  } finally {
    enter(outer);
  }
}

function currentClaim(): Claim | undefined {
  return currentScope()?.claim;
}

function claimRejection(reason: unknown, promise: unknown): boolean {
  const key = Object(promise) as object;
  if (!offer(owners.get(key) ?? currentClaim(), (claim) => claim.onRejection?.(reason, promise))) return false;
  claimed.add(key);
  return true;
}

/** Whether `claimRejection` would be offered this promise. */
function expectsRejection(promise: object): boolean {
  return offer(owners.get(promise), (claim) => !!claim.onRejection);
}

function wasClaimed(promise: unknown): boolean {
  return claimed.has(promise as object);
}

function claimException(error: unknown): boolean {
  // In a worker thread, some builds of Node 22 and 24 emit each exception twice in a row.
  if (justClaimed && Object.is(justClaimed.error, error)) return true;
  // Before Node 24, a throw in queueMicrotask is reported after its context has been left.
  const innermost = currentClaim() ?? (executionAsyncId() === 0 ? lastCallback : undefined);
  if (!offer(innermost, (claim) => claim.onException?.(error))) return false;
  justClaimed = { error };
  return true;
}

function offer(innermost: Claim | undefined, takes: (claim: Claim) => boolean | undefined): boolean {
  return chainFrom(innermost, ({ outer }) => outer).some(takes);
}

function startHooks(): Undo {
  const callbacks = enableHook({
    before: () => (justClaimed = undefined),
    after: () => (lastCallback = currentClaim()),
    destroy: finish,
  });
  return undoAll([
    () => callbacks.disable(),
    watchResources((_type, _resource, asyncId) => begin(asyncId)),
    follow({
      made(promise) {
        own(promise);
        begin(promise);
      },
      settled(promise) {
        own(promise);
        finish(promise);
      },
      mayReject: own,
    }),
  ]);
}

function begin(work: unknown): void {
  offer(currentClaim(), (claim) => void (open.has(claim) && claim.inFlight.add(work)));
}

function finish(work: unknown): void {
  for (const claim of open) claim.inFlight.delete(work);
}

/** A promise belongs to the claim that made it, or else to the one that rejected it. */
function own(promise: object): void {
  const claim = currentClaim();
  if (claim && !owners.has(promise)) owners.set(promise, claim);
}
