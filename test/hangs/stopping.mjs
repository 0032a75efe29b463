import { node } from '../support/run.mjs';

/** A hang is reported within three seconds. A loaded machine gets some more before a program counts as quiet. */
const QUIET_MS = 5000;

/**
 * Runs Node until it ends, or else sends it a signal: once it has printed a report, or, when none is expected, once it
 * has had the time to. `after` may name other text to wait for.
 */
export function untilStopped(args, { expectsReport, after, signal = 'SIGINT', quietMs = QUIET_MS, ...options } = {}) {
  const awaited = after ?? (expectsReport && /Warning\n/);
  function started(child) {
    const stop = () => child.kill(signal);
    let timer = awaited ? undefined : setTimeout(stop, quietMs);
    let text = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (more) => {
        // The picture may be half a second behind.
        if (awaited && awaited.test((text += more))) timer ??= setTimeout(stop, after ? quietMs : 700);
      });
    child.on('exit', () => clearTimeout(timer));
  }
  return node(args, { timeout: 40_000, ...options, started });
}
