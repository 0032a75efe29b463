import { attempt } from '../../../src/runtime/attempt';
import { patch, type Undo } from '../../../src/runtime/patch';
import { copyOf } from '../../platform/program';

/** `prepare` sees each call's arguments before the method does. What it gives gets the result. */
export function watchCalls(
  owner: object,
  key: string,
  prepare: (args: unknown[], receiver: object) => (result: unknown) => void,
): Undo | undefined {
  const method: unknown = Reflect.get(owner, key);
  if (typeof method !== 'function') return;
  const value = new Proxy(method, {
    apply(target, receiver, args) {
      const finish = attempt(() => prepare(copyOf(args), receiver));
      const result: unknown = Reflect.apply(target, receiver, args);
      attempt(() => finish?.(result));
      return result;
    },
  });
  return patch(owner, key, { value, writable: true });
}
