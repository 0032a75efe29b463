// A rejection's event comes in the turn that rejected the promise, or in a page just after that turn. A program may
// reject with one reason many times, so a failure from an earlier turn says nothing about this event.
// Outside Node, we count turns with two timers after a tagged function fails. In Bun, one may fall due before a crash.
import { orNothing } from '../../runtime/attempt';

export interface Turns {
  /** A number for the running turn. Callbacks that run back to back may share one. */
  current(): number;
  /** Whether a rejection from that turn may be the one whose event comes now. */
  isRecent(turn: number): boolean;
}

/** For a platform that cannot say which turn it is in. `later` starts a timer that keeps nothing running. */
export function turnsByTimer(later: (task: () => void) => void): Turns {
  let turn = 0;
  let oldestRecent = 0;
  let isEnding = false;

  function end(): void {
    const next = ++turn;
    isEnding = false;
    // That turn's events are queued by now, so they will have come when a second timer fires.
    later(() => (oldestRecent = next));
  }

  return {
    current() {
      // A worklet has no timers, and workerd has none outside a request.
      isEnding ||= !!orNothing(() => (later(end), true));
      return turn;
    },
    isRecent: (other) => other >= oldestRecent,
  };
}
