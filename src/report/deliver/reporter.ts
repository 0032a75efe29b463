import { attempt, orNothing, peek } from '../../runtime/attempt';
import { createCache } from '../../runtime/cache';
import { describeReason } from '../reason';
import type { IgnoreRule, Options } from '../options';
import { explainsOnly, type Logger, type Report } from '../report';
import { ruleThatIgnores } from './ignore';
import { oneLine, render, renderRepeat, type Style } from './text';

/** Where an adapter's reports go. */
export interface Outlet {
  /** The default logger's output. */
  print(text: string): void;
  /** The style of plain text, and of what `print` gets. */
  style(isPrinted: boolean): Style;
  logger(): Logger | undefined;
  ignore(): Options['ignore'];
  /** The report as the user's functions get it. */
  copyForProgram?(report: Report): Report;
  noteIgnored?(report: Report, rule: IgnoreRule): void;
  /** Gets every report that counts, before any logger. */
  record?(report: Report): void;
  /** Whether someone else will print this report, in place of the default logger. */
  isCollected?(report: Report): boolean;
  /** Gets a logger's promise, and a way to print its report should that promise never get to finish. */
  awaiting?(result: unknown, fallBack: () => void): void;
}

export interface Reporter {
  /** Gives false when the report was ignored. `skipLogger` is for rejections that the logger itself left. */
  deliver(report: Report, skipLogger?: boolean): boolean;
  /** Prints a message of our own, the first time only. */
  warn(message: string): void;
  /** The custom logger is running. */
  isLogging: boolean;
}

export function createReporter(outlet: Outlet): Reporter {
  const tallies = createCache<{ seen: number; printed: number }>(10_000);
  const { copyForProgram = (report: Report) => report } = outlet;
  const warned = createCache(100);
  const reporter: Reporter = {
    isLogging: false,
    warn: (message) => void warned(message, () => orNothing(() => outlet.print(oneLine(message)))),
    deliver(report, skipLogger) {
      const rule = ruleThatIgnores(report, outlet.ignore(), copyForProgram);
      if (rule) {
        outlet.noteIgnored?.(report, rule);
        return false;
      }
      const tally = tallies(report.kind + report.fingerprint, () => ({ seen: 0, printed: 0 }));
      // Each test or request that hangs needs its own explanation, though two may be stuck on one lock.
      const isAboutFailure = explainsOnly(report.kind);
      report.count = ++tally.seen;
      outlet.record?.(report);
      const print = () =>
        attempt(() => {
          if (outlet.isCollected?.(report)) return;
          if (!tally.printed++ || isAboutFailure) outlet.print(render(described(report), outlet.style(true)));
          else if (/^10+$/.test(`${report.count}`)) outlet.print(renderRepeat(described(report), outlet.style(true)));
        });
      const logger = !skipLogger && !reporter.isLogging && outlet.logger();
      if (logger) log(logger, report, print);
      else print();
      return true;
    },
  };

  function log(logger: Logger, report: Report, print: () => void): void {
    const failed = (error: unknown) => {
      warned('logger', () => reporter.warn(`trace-dangling: the logger failed: ${describeReason(error)}`));
      print();
    };
    reporter.isLogging = true;
    try {
      const result: unknown = logger(render(described(report), outlet.style(false)), copyForProgram(report));
      if (typeof peek(result, 'then') === 'function') {
        (result as PromiseLike<unknown>).then(undefined, failed);
        outlet.awaiting?.(result, print);
      }
    } catch (error) {
      failed(error);
    }
    reporter.isLogging = false;
  }
  return reporter;
}

/** Most repeats in a storm are never printed, so they come without a description. */
function described(report: Report): Report {
  return report.description ? report : { ...report, description: describeReason(report.reason) };
}
