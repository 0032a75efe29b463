// What every way of tracing a window or a worker has in common: options, events, and reports in their order.
import { attempt, debugFailure, setDebug } from '../../src/runtime/attempt';
import { undoAll, type Undo } from '../../src/runtime/patch';
import { adaptToConsole } from '../../src/report/deliver/console-logger';
import { createRejections } from '../../src/runtime/rejections';
import { createReporter, type Reporter } from '../../src/report/deliver/reporter';
import {
  checkLogger,
  checkOptions,
  settle,
  warningsOn,
  type Api,
  type Need,
  type Options,
  type Settings,
} from '../../src/report/options';
import type { Logger, Report } from '../../src/report/report';
import { explainFloatingTag } from '../../src/tags/read/explain';
import { portableName } from '../sources/portable';
import { listen, type Listeners } from './events';
import { pageTags } from './page-tags';
import { listenToZone, withZone } from './zone';

/** How a tracer learns where a promise was dropped. */
export interface Method {
  lacks: Need[];
  start(settings: Settings): Undo;
  /** This is called if the page has zone.js. */
  startInZone?(ZonePromise: PromiseConstructor): Undo | undefined;
  /** This is called at the event. The function that it returns runs when the reports before it are done. */
  onUnhandled(reason: unknown, promise: object): () => Report | Promise<Report>;
  explainLate(first: Report, promise: object): Report | Promise<Report>;
  isFromLogger(promise: object): boolean;
  originOf: Api['originOf'];
}

const rejections = createRejections<Report>();
let given: Options = {};
let settings: Settings | undefined;
let logger: Logger | undefined;
let queue: unknown;

export const reporter: Reporter = createReporter({
  print,
  style: () => ({ siteFirst: true }),
  logger: () => logger,
  ignore: () => settings?.ignore,
  record: (report) => void attempt(() => pageTags().observers.forEach((observe) => observe(report))),
});

/** The page's text must never be the format string. */
function print(text: string): void {
  console.error('%s', text);
}

export function createTracer(method: Method): Api {
  const listeners = listenersFor(method);
  const startInZone = (ZonePromise: PromiseConstructor) =>
    undoAll([listenToZone(ZonePromise, listeners.unhandled), method.startInZone?.(ZonePromise)]);
  let stop: Undo | undefined;
  return {
    register(options) {
      settings = settle((given = { ...given, ...checkOptions(options) }));
      warningsOn(settings, method.lacks).forEach(reporter.warn);
      setDebug(settings.debug ? print : undefined);
      pageTags().onFloating = reportFloating;
      stop?.();
      stop = undoAll([listen(listeners), method.start(settings), withZone(startInZone)]);
    },
    unregister() {
      settings = undefined;
      given = {};
      setDebug(undefined);
      stop?.();
    },
    setLogger(chosen) {
      logger = adaptToConsole(checkLogger(chosen), console);
    },
    originOf: method.originOf,
  };
}

function reportFloating(tag: string): void {
  const finding = explainFloatingTag(JSON.parse(tag), portableName);
  if (settings && !finding.setAsideBy) reporter.deliver(finding);
}

/** Reports wait for fetches, yet must come in the order of their events. */
export function enqueue(task: () => Promise<void>): void {
  queue = (async (earlier) => {
    try {
      await earlier;
      await task();
    } catch (error) {
      reporter.warn(`trace-dangling: a report failed: ${String(error)}`);
      debugFailure(error);
    }
  })(queue);
}

function listenersFor(method: Method): Listeners {
  return {
    unhandled(reason, promise) {
      const key = Object(promise) as object;
      if (!settings || !rejections.begin(key)) return;
      const send = settings.policy === 'deferred' ? rejections.defer : rejections.deliverNow;
      const explain = method.onUnhandled(reason, key);
      enqueue(async () =>
        send(key, await explain(), method.isFromLogger(key) ? deliverWithoutLogger : reporter.deliver),
      );
    },
    handled(promise) {
      const key = Object(promise) as object;
      enqueue(async () => {
        const first = rejections.handled(key);
        if (first) reporter.deliver(await method.explainLate(first, key));
      });
    },
    leaving: rejections.flush,
  };
}

/** The logger left this rejection itself, and would do so again. */
function deliverWithoutLogger(report: Report): boolean {
  return reporter.deliver(report, true);
}
