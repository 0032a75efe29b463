import { program } from '../../platform/program';
import { chainFrom } from '../../../src/runtime/chain';

const byRealm = new WeakMap<object, object[]>();

/**
 * Keeps a value that the program gave us. One from a test file's sandbox is kept only as long as that
 * sandbox lives, since any of its objects would keep all of it alive.
 */
export function hold<T>(value: T): () => T | undefined {
  if (Object(value) !== value || value instanceof program.Object) return () => value;
  return holdWeakly(value as T & object);
}

// This is a function of its own, so that the closure it returns shares no scope with the value.
function holdWeakly<T extends object>(value: T): () => T | undefined {
  const realm = chainFrom<object>(value, Object.getPrototypeOf).at(-1) as object;
  byRealm.set(realm, [...(byRealm.get(realm) ?? []), value]);
  return WeakRef.prototype.deref.bind(new WeakRef(value)) as () => T | undefined;
}
