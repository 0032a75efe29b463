// A view transition holds its promises as properties. An engine may make each one only when it is first read, so
// they are read at a rejection's event, and not before.
import { attempt, peek } from '../../../src/runtime/attempt';
import { patch, type Undo } from '../../../src/runtime/patch';
import { originOf } from './records';
import { captureStack } from './stack';

const PROMISES = ['ready', 'updateCallbackDone', 'finished'];
const MOST_KEPT = 8;

const { apply } = Reflect;

let recent: { transition: object; stack: string }[] = [];

export function watchTransitions(): Undo | undefined {
  const prototype = globalThis.Document?.prototype;
  if (!prototype?.startViewTransition) return;
  const value = new Proxy(prototype.startViewTransition, {
    apply(target, receiver, args) {
      const transition = apply(target, receiver, args) as object;
      attempt(() => (recent = [{ transition, stack: captureStack() }, ...recent].slice(0, MOST_KEPT)));
      return transition;
    },
  });
  return patch(prototype, 'startViewTransition', { value });
}

/** Gives an unhandled promise the stack of its transition, if it belongs to one. */
export function recordIfOfTransition(promise: object): void {
  const origin = originOf(promise);
  if (origin.stack) return;
  for (const { transition, stack } of recent) {
    const property = PROMISES.find((key) => peek(transition, key) === promise);
    if (property) return void Object.assign(origin, { stack, property });
  }
}
