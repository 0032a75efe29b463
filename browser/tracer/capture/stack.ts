// Each entry imports this first, and it imports nothing, so that its frame marks where our code begins.

/** Room for our own frames, which are filtered out later. */
export const OWN_FRAMES = 6;

export const capturing = { depth: 0, logger: { isLogging: false } };

// Built-ins are taken at load, since the page may replace them.
const NativeError: ErrorConstructor & { stackTraceLimit?: number; prepareStackTrace?: unknown } = Error;
const { set } = Reflect;

/** Firefox counts frames that it does not print, such as those of `forEach`, so a cut stack could pass for a whole one. */
const ROOM_FOR_HIDDEN = 'fileName' in new NativeError() ? 2 : 1;

/** The stack as text, which holds none of the page's objects. The page's settings do not apply, and stay. */
export function captureStack(): string {
  try {
    const { stackTraceLimit, prepareStackTrace } = NativeError;
    const use = (limit?: number, prepare?: unknown) => {
      if (stackTraceLimit !== undefined) set(NativeError, 'stackTraceLimit', limit);
      if (prepareStackTrace) set(NativeError, 'prepareStackTrace', prepare);
    };
    use((capturing.depth + OWN_FRAMES) * ROOM_FOR_HIDDEN);
    try {
      return `${new NativeError().stack}`;
    } finally {
      use(stackTraceLimit, prepareStackTrace);
    }
  } catch {
    // The call stack is nearly full, or the page's own accessor threw.
    return '';
  }
}
