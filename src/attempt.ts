/** Runs a step that may fail on a hostile value or a missing file. A failure gives a plainer report, never a crash. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** Reads a property of anything: `null`, a revoked Proxy, an object whose getters throw. */
export function peek(value: unknown, key: string): unknown {
  return attempt(() => (value as Record<string, unknown>)[key]);
}
