import { adaptToConsole } from '../../src/report/deliver/console-logger';
import type { Options } from '../../src/report/options';
import type { Frame, Logger } from '../../src/report/report';
import { readableEnvironment } from '../platform/runtime';
import { checkEnvironment } from '../tracer/environment';
import { instance } from '../tracer/instance';

export type { IgnoreRule, Options, Policy } from '../../src/report/options';
export type { Frame, Kind, Logger, Logger as LoggerFunction, Pattern, Report } from '../../src/report/report';

/** Starts tracing this thread. Call it again to change options: those that you leave out stay as they are. */
export function register(options?: Options): void {
  const env = readableEnvironment();
  checkEnvironment(env);
  instance().register(options, env);
}

/** Stops tracing, and undoes every patch. */
export function unregister(): void {
  instance().unregister();
}

/** Sends every report to `logger`. With no argument, restores the default, which writes to stderr. */
export function setLogger(logger?: Logger): void {
  instance().setLogger(adaptToConsole(logger, console));
}

/** Where a promise was made, for as long as it could be reported. */
export function originOf(promise: unknown): Frame[] | undefined {
  return instance().originOf(promise);
}
