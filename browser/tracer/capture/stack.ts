// Each entry imports this first, and it imports nothing, so that its frame marks where our code begins.

/** Room for our own frames, which are filtered out later. */
export const OWN_FRAMES = 6;

export const capturing = { depth: 0, logger: { isLogging: false } };

// Built-ins are taken at load, since the page may replace them.
const NativeError: ErrorConstructor & { stackTraceLimit?: number; prepareStackTrace?: unknown } = Error;
const { set } = Reflect;

/** The stack as text, which holds none of the page's objects. The page's settings do not apply, and stay. */
export function captureStack(): string {
  const { stackTraceLimit, prepareStackTrace } = NativeError;
  const use = (limit?: number, prepare?: unknown) => {
    if (stackTraceLimit !== undefined) set(NativeError, 'stackTraceLimit', limit);
    if (prepareStackTrace) set(NativeError, 'prepareStackTrace', prepare);
  };
  use(capturing.depth + OWN_FRAMES);
  try {
    return `${new NativeError().stack}`;
  } finally {
    use(stackTraceLimit, prepareStackTrace);
  }
}
