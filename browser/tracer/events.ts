import { attempt, peek } from '../../src/runtime/attempt';
import { patch, type Undo } from '../../src/runtime/patch';

export interface Listeners {
  unhandled(reason: unknown, promise: unknown, hidden?: string): void;
  handled(promise: unknown): void;
  leaving(): void;
}

const ZONE_HANDLER = '__zone_symbol__unhandledPromiseRejectionHandler';
const ZONE_NOTE = 'zone.js hides where this promise was made.';

export function listen({ unhandled, handled, leaving }: Listeners): Undo {
  // bluebird and creed put the event's fields in `detail`, and creed spells its name as Node does.
  const field = (event: Event, name: string) => peek((event as CustomEvent).detail ?? event, name);
  const onUnhandled = (event: Event) => unhandled(field(event, 'reason'), field(event, 'promise'));
  const onHandled = (event: Event) => handled(field(event, 'promise'));
  const listeners = {
    unhandledrejection: onUnhandled,
    unhandledRejection: onUnhandled,
    rejectionhandled: onHandled,
    rejectionHandled: onHandled,
    pagehide: leaving,
  };
  // zone.js would call a listener that it knows of with an event of its own, which makes a second rejection.
  const each = (verb: string) => {
    const method = (peek(globalThis, `__zone_symbol__${verb}EventListener`) ??
      peek(globalThis, `${verb}EventListener`)) as typeof addEventListener | undefined;
    // A worklet has no events.
    if (!method) return;
    for (const [type, listener] of Object.entries(listeners)) {
      try {
        // The capture phase comes first, so no listener of the page's can stop the event before we see it.
        method.call(globalThis, type, listener, true);
      } catch {
        // Some releases of workerd refuse that phase.
        attempt(() => method.call(globalThis, type, listener));
      }
    }
  };
  each('add');
  return () => each('remove');
}

/** zone.js tracks its own promises and raises no event on the window. Gives nothing until it has loaded. */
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
