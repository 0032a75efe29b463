import { peek } from '../src/attempt';
import { patch, undoAll, type Undo } from '../src/capture/patch';

export interface Listeners {
  unhandled(reason: unknown, promise: unknown, hidden?: string): void;
  handled(promise: unknown): void;
  leaving(): void;
}

const ZONE_HANDLER = '__zone_symbol__unhandledPromiseRejectionHandler';
const ZONE_NOTE = 'zone.js replaces Promise, and hides where this one was made.';

export function listen({ unhandled, handled, leaving }: Listeners): Undo {
  // bluebird and creed put the event's fields in `detail`, and creed spells its name as Node does.
  const field = (event: Event, name: string) => peek((event as CustomEvent).detail ?? event, name);
  const onUnhandled = (event: Event) => unhandled(field(event, 'reason'), field(event, 'promise'));
  const onHandled = (event: Event) => handled(field(event, 'promise'));
  const listeners = { unhandledrejection: onUnhandled, unhandledRejection: onUnhandled, rejectionhandled: onHandled, rejectionHandled: onHandled, pagehide: leaving };
  return undoAll(Object.entries(listeners).map(([type, listener]) => {
    addEventListener(type, listener, true);
    return () => removeEventListener(type, listener, true);
  }));
}

/** zone.js tracks its own promises and raises no event on the window. Nothing until it has loaded. */
export function listenToZone({ unhandled }: Listeners): Undo | undefined {
  const zone = peek(globalThis, 'Zone');
  const handler = peek(zone, ZONE_HANDLER);
  if (typeof handler !== 'function') return;
  return patch(zone as object, ZONE_HANDLER, {
    value(error: unknown) {
      const promise = peek(error, 'rejection') && peek(error, 'promise');
      unhandled(promise ? peek(error, 'rejection') : error, promise || {}, ZONE_NOTE);
      handler.call(this, error);
    },
  });
}
