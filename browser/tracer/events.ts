import { attempt, peek } from '../../src/runtime/attempt';
import type { Undo } from '../../src/runtime/patch';
import { withoutZone } from './zone';

export interface Listeners {
  unhandled(reason: unknown, promise: unknown): void;
  handled(promise: unknown): void;
  leaving(): void;
}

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
  const each = (verb: 'add' | 'remove') => {
    const method = withoutZone(`${verb}EventListener`) as typeof addEventListener | undefined;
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
