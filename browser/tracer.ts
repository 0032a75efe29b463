// The tracer of this window or worker.
import { undoAll, type Undo } from '../src/capture/patch';
import { watchSwallowed } from '../src/capture/swallowed';
import { adaptToConsole } from '../src/deliver/console-logger';
import { createDeferral } from '../src/deliver/deferred';
import { createReporter } from '../src/deliver/reporter';
import { explainLate } from '../src/explain/handled-late';
import { explainSwallowed } from '../src/explain/swallowed';
import { framesOf, placesOf } from '../src/locate/place';
import { checkLogger, checkOptions, QUIET_MS, settle, type Api, type Options, type Settings } from '../src/options';
import type { Logger, Report } from '../src/report';
import { patchPromises } from './capture/patches';
import { originOf, reads } from './capture/records';
import { captureStack, capturing } from './capture/stack';
import { listen, listenToZone, type Listeners } from './events';
import { framesInText } from './locate/own-code';
import { host, loadScripts } from './locate/host';
import type { Evidence } from './locate/infer';
import { reportOn } from './rejection';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface Tracer extends Api {
  muted: boolean;
}

const SLOT = Symbol.for('trace-dangling.browser');
const STANDBY = 'The tracer was on standby. Tracing has begun: a repeat will get its line.';

const { setTimeout, clearTimeout } = globalThis;
const deferral = createDeferral();
/** Promises that had an event. The report is there once it has been delivered. */
const seen = new WeakMap<object, Report | undefined>();
let given: Options = {};
let settings: Settings | undefined;
let logger: Logger | undefined;
let queue: unknown;
let evidence: Evidence | undefined;
let quietTimer: number | undefined;
let stop: Undo | undefined;

export const reporter = (capturing.logger = createReporter({
  // The page's text must never be the format string.
  print: (text) => console.error('%s', text),
  style: () => ({}),
  logger: () => logger,
  ignore: () => settings?.ignore,
}));

const listeners: Listeners = {
  unhandled(reason, promise, hidden) {
    const key = Object(promise) as object;
    if (seen.has(key) || !settings) return;
    seen.set(key, undefined);
    const { policy, standby } = settings;
    const origin = originOf(key);
    origin.lateHandler = '';
    if (standby && !wake()) hidden = STANDBY;
    // Taken now, before the page awaits anything more. A storm shares one copy.
    const known = (evidence ??= reads.map((read) => [read.promise.deref(), read.stack]));
    enqueue(async () => {
      evidence = undefined;
      const report = await reportOn(reason, promise, known, hidden);
      // Bound, since a closure here would keep the promise alive.
      if (policy === 'deferred')
        deferral.hold(key, reporter.deliver.bind(reporter, { ...report, promise: undefined }, origin.fromLogger));
      else if (reporter.deliver(report, origin.fromLogger)) seen.set(key, report);
    });
  },
  handled: (promise) =>
    enqueue(async () => {
      const key = Object(promise) as object;
      const first = seen.get(key);
      deferral.cancel(key);
      if (!first) return;
      seen.set(key, undefined);
      const handler = framesInText(originOf(key).lateHandler);
      await loadScripts(handler);
      reporter.deliver(explainLate(first, handler, host));
    }),
  leaving: deferral.flush,
};

const tracer: Tracer = {
  muted: false,
  register(options) {
    settings = settle((given = { ...given, ...checkOptions(options) }));
    for (const name of ['json', 'pending'] as const)
      if (settings[name]) reporter.warn(`trace-dangling: ${name} works in Node only.`);
    refresh();
  },
  unregister() {
    clearTimeout(quietTimer);
    settings = quietTimer = undefined;
    given = {};
    refresh();
  },
  setLogger(chosen) {
    logger = adaptToConsole(checkLogger(chosen), console);
  },
  originOf(promise) {
    const { stack } = originOf(promise);
    return stack ? framesOf(placesOf(framesInText(stack), host)) : undefined;
  },
};

/** The tracer that came first, unless it is muted and this one is not. */
export function instance(muted = false): Tracer {
  const first = Reflect.get(globalThis, SLOT) as Tracer | undefined;
  if (first && (muted || !first.muted)) return first;
  first?.unregister();
  tracer.muted = muted;
  Object.defineProperty(globalThis, SLOT, { value: tracer, configurable: true });
  return tracer;
}

function refresh(): void {
  stop?.();
  if (!settings) return;
  const { muted } = tracer;
  capturing.depth = settings.depth;
  let stopZone: Undo | undefined;
  const poll = () => (stopZone ??= listenToZone(listeners));
  const swallowed =
    settings.swallowed && !muted
      ? watchSwallowed(captureStack, (found) =>
          enqueue(async () => {
            const [created = [], settled = [], ignored = []] = [found.created, found.settled, found.ignored].map(
              framesInText,
            );
            await loadScripts([...created, ...settled, ...ignored]);
            const report = explainSwallowed({ ...found, created, settled, ignored }, host);
            if (report) reporter.deliver(report);
          }),
        )
      : undefined;
  poll();
  stop = undoAll([
    listen(listeners),
    (!settings.standby || !!quietTimer) && patchPromises({ muted, swallowed, poll }),
    () => stopZone?.(),
  ]);
}

/** Starts or prolongs tracing under standby. False when it was asleep. */
function wake(): boolean {
  const wasAwake = !!quietTimer;
  clearTimeout(quietTimer);
  quietTimer = setTimeout(() => {
    quietTimer = undefined;
    refresh();
  }, QUIET_MS);
  if (!wasAwake) refresh();
  return wasAwake;
}

/** Reports wait for fetches, yet must come in the order of their events. */
function enqueue(task: () => Promise<void>): void {
  queue = (async (earlier) => {
    try {
      await earlier;
      await task();
    } catch (error) {
      reporter.warn(`trace-dangling: a report failed: ${String(error)}`);
    }
  })(queue);
}
