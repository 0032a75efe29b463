import type { PerformanceNodeTiming } from 'node:perf_hooks';
import { nodeModule } from './builtin';

let timing: PerformanceNodeTiming | undefined;

/**
 * A number that changes whenever the event loop has gone round or has waited. Timers that are due together share one.
 * Asking costs no timer, which would show in async hooks and could keep the loop alive.
 */
export function loopTurn(): number {
  timing ??= nodeModule('node:perf_hooks').performance.nodeTiming;
  // Each of these only grows, so their sum changes when any does. The count is absent before Node 20.18.
  return timing.loopStart + timing.idleTime + (timing.uvMetricsInfo?.loopCount ?? 0);
}
