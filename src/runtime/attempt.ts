// Two ways to go on after a throw. `attempt` is for steps that should work, and `orNothing` for those that may not.

/** Starts each line that `debug` prints for a failure of ours. Tests look for it. */
const FAILURE = 'trace-dangling: internal failure';

let printDebug: ((text: string) => void) | undefined;

/** Turns the option `debug` on or off for this built file. */
export function setDebug(print: ((text: string) => void) | undefined): void {
  printDebug = print;
}

export function isDebugging(): boolean {
  return !!printDebug;
}

export function debug(text: string): void {
  orNothing(() => printDebug?.(text));
}

export function debugFailure(error: unknown): void {
  orNothing(() => printDebug?.(`${FAILURE}: ${String(peek(error, 'stack') ?? error)}`));
}

/** A failure of this step is a fault of ours. It gives a plainer report and never a crash, and `debug` prints it. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    debugFailure(error);
  }
}

/** This step is expected to fail at times, as on a missing file or a hostile value. Nothing is printed. */
export function orNothing<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** Reads a property of anything: `null`, a revoked Proxy, an object whose getters throw. */
export function peek(value: unknown, key: string): unknown {
  if (value === undefined || value === null) return;
  return orNothing(() => (value as Record<string, unknown>)[key]);
}
