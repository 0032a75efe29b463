// For `pending`: records which unsettled promise waits for which. It has hooks of its own, so that the
// usual ones stay cheap.
import { isCombinator } from '../../../src/analysis/built-ins';
import { attempt } from '../../../src/runtime/attempt';
import type { Undo } from '../../../src/runtime/patch';
import { nodeModule } from '../../platform/builtin';
import { OWN_FILE } from '../../platform/own-file';
import { captureWith, sitesOf } from './stacks';

export interface Wait {
  stack: Error;
  /** `call`: an async function's or generator's promise, which only ever waits for another. */
  role: 'source' | 'call' | 'then' | 'catch' | 'await';
  resolved: boolean;
  started: boolean;
  /** What it waits for. */
  parent?: Wait;
  /** The promise that its reaction would move along: the async function's, the race's, or the one adopting. */
  owner?: Wait;
  /** Identifies the call that made it, while that call may still be running. */
  key?: string;
}

export interface Waits {
  unsettled: Set<Wait>;
  /** Some were forgotten to stay within the bound. */
  overflowed: boolean;
  stop: Undo;
}

export const MOST_WAITS = 20_000;
/** `init`, `attempt` and the two arrows between them. */
export const OWN_FRAMES = 4;

export function trackWaits(): Waits {
  const records = new WeakMap<object, Wait>();
  /** Calls that are still in their synchronous part, the innermost last. */
  let active: Wait[] = [];
  let running: Wait | undefined;
  /** The `await` that is wrapping a value that is no promise. */
  let wrapper: Wait | undefined;

  function init(promise: object, parent?: object): void {
    const stack = captureWith(OWN_FRAMES);
    const sites = withoutProxy(sitesOf(stack).slice(OWN_FRAMES));
    const [top, next] = sites;
    const wait: Wait = {
      stack,
      role: 'source',
      resolved: false,
      started: false,
      parent: parent && records.get(parent),
    };
    const builtIn = top && isBuiltIn(top) ? top.getFunctionName() : undefined;
    if (builtIn === 'then' || (parent && !top)) {
      wait.role = next && isBuiltIn(next) && next.getFunctionName() === 'catch' ? 'catch' : 'then';
      wait.owner = sites.every((site) => isBuiltIn(site) || site.isAsync()) ? running : subscriberIn(sites);
    } else if (parent && top) {
      wait.role = 'await';
      wait.owner = wait.parent && wait.parent === wrapper ? wrapper.owner : suspend(functionKey(top));
    } else if (top) {
      if (!builtIn || /^(next|return|throw)$/.test(builtIn)) wait.role = 'call';
      wait.key = !builtIn ? functionKey(top) : subscribes(builtIn) && next ? callKey(next) : undefined;
      // Promise.race wraps its plain inputs under the same frame. Those settle at once, and are passed over.
      if (wait.key && active.push(wait) > 200) active = active.slice(100);
    }
    records.set(promise, wait);
    waits.unsettled.add(wait);
    if (waits.unsettled.size > MOST_WAITS) {
      waits.overflowed = waits.unsettled.delete(waits.unsettled.values().next().value as Wait);
    }
  }

  function suspend(key: string): Wait | undefined {
    const index = active.findLastIndex((call) => call.key === key && !call.resolved);
    return index < 0 ? undefined : active.splice(index, 1)[0];
  }

  /** The `Promise.race` or `new Promise` whose call this `then` is part of. */
  function subscriberIn(sites: NodeJS.CallSite[]): Wait | undefined {
    const index = sites.findIndex((site) => isBuiltIn(site) && subscribes(site.getFunctionName() ?? ''));
    const caller = index < 0 ? undefined : sites[index + 1];
    const made = caller && active.filter(({ key }) => key === callKey(caller));
    return made?.findLast(({ resolved }) => !resolved) ?? made?.at(-1);
  }

  function settled(promise: object): void {
    const wait = records.get(promise);
    if (!wait) return;
    if (wait.role === 'await' && !wait.started) {
      // Its parent is the async function's own promise, which it does not wait for.
      Object.assign(wait, { role: 'source', parent: undefined });
      wrapper = wait;
    }
    wait.resolved = true;
    waits.unsettled.delete(wait);
  }

  function before(promise: object): void {
    const wait = (running = records.get(promise));
    active = wait?.role === 'await' && wait.owner ? [wait.owner] : [];
    if (!wait) return;
    // A job for a resolved promise means that it was resolved with a thenable, and is pending still.
    if (wait.resolved) waits.unsettled.add(wait);
    Object.assign(wait, { resolved: false, started: true, parent: undefined });
  }

  const waits: Waits = {
    unsettled: new Set(),
    overflowed: false,
    stop: nodeModule('node:v8').promiseHooks.createHook({
      init: (promise, parent) => attempt(() => init(promise, parent)),
      settled,
      before,
      after() {
        running = undefined;
        active = [];
      },
    }) as Undo,
  };
  return waits;
}

/** The frames as they would be without the Proxy that `swallowed` puts over Promise. */
function withoutProxy(all: NodeJS.CallSite[]): NodeJS.CallSite[] {
  const sites = all.filter((site) => !OWN_FILE || site.getFileName() !== OWN_FILE);
  const [top, next] = sites;
  // Through the Proxy, `race` and its like call the constructor.
  return top?.isConstructor() && isBuiltIn(top) && next && isBuiltIn(next) && next !== all[1] ? sites.slice(1) : sites;
}

function subscribes(builtIn: string): boolean {
  return builtIn === 'Promise' || isCombinator(builtIn);
}

function isBuiltIn(site: NodeJS.CallSite): boolean {
  return !site.getLineNumber();
}

function functionKey(site: NodeJS.CallSite): string {
  return `${site.getFileName()} function ${site.getEnclosingLineNumber()}:${site.getEnclosingColumnNumber()}`;
}

function callKey(site: NodeJS.CallSite): string {
  return `${site.getFileName()} call ${site.getPosition()}`;
}
