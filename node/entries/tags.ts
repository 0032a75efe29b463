// `trace-dangling/tags` for Node, Bun and Deno. Loading it starts tracing.
import { adaptToConsole } from '../../src/report/deliver/console-logger';
import type { Options } from '../../src/report/options';
import type { Logger } from '../../src/report/report';
import { tagsTracer } from '../tracer/by-tags';

export type { IgnoreRule, Options, Policy } from '../../src/report/options';
export type { Frame, Kind, Logger, Pattern, Report } from '../../src/report/report';

const tracer = tagsTracer();

/** Changes options: those that you leave out stay as they are. After `unregister`, starts tracing again. */
export function register(options?: Options): void {
  tracer.register(options);
}

/** Stops tracing. Tagged code then runs as it does with no runtime. */
export function unregister(): void {
  tracer.unregister();
}

/** Sends every report to `logger`. With no argument, restores the default, which writes to stderr. */
export function setLogger(logger?: Logger): void {
  tracer.setLogger(adaptToConsole(logger, console));
}

register();
