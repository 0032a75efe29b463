// Each entry imports this first, and it imports nothing, so that its frame marks where our code begins.

/** Room for our own frames, which are filtered out later. */
const OWN_FRAMES = 5;

export const capturing = { depth: 0, logger: { isLogging: false } };

/** The stack as text, which holds none of the page's objects. The page's settings do not apply, and stay. */
export function captureStack(): string {
  const { stackTraceLimit, prepareStackTrace } = Error as { stackTraceLimit?: number; prepareStackTrace?: unknown };
  const use = (limit?: number, prepare?: unknown) => {
    if (stackTraceLimit !== undefined) Reflect.set(Error, 'stackTraceLimit', limit);
    if (prepareStackTrace) Reflect.set(Error, 'prepareStackTrace', prepare);
  };
  use(capturing.depth + OWN_FRAMES);
  try {
    return `${new Error().stack}`;
  } finally {
    use(stackTraceLimit, prepareStackTrace);
  }
}
