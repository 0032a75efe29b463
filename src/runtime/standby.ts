/** How long tracing goes on after the last rejection. */
const QUIET_MS = 60_000;

export interface Standby {
  isAwake(): boolean;
  /** Starts or prolongs tracing. Gives false when it was asleep. */
  wake(): boolean;
  stop(): void;
}

/** `later` starts a timer that keeps nothing running, and returns the way to cancel it. */
export function createStandby(later: (task: () => void, ms: number) => () => void, changed: () => void): Standby {
  let cancel: (() => void) | undefined;

  function stop(): void {
    cancel?.();
    cancel = undefined;
  }

  return {
    isAwake: () => !!cancel,
    wake() {
      const wasAwake = !!cancel;
      stop();
      cancel = later(() => {
        stop();
        changed();
      }, QUIET_MS);
      if (!wasAwake) changed();
      return wasAwake;
    },
    stop,
  };
}
