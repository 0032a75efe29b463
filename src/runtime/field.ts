import { FieldCarrier } from './identity';

/** Works as a WeakMap does, with a private field on each key. A WeakMap with many short-lived keys slows the collector. */
export function createField<Value>(): Pick<WeakMap<object, Value>, 'has' | 'get'> & {
  set(key: object, value: Value): void;
} {
  /** Newer engines add no private field to a frozen object. */
  const ofFrozen = new WeakMap<object, Value>();
  return class Field extends FieldCarrier {
    #value: Value | undefined;

    static has(key: object): boolean {
      return #value in key || ofFrozen.has(key);
    }

    static get(key: object): Value | undefined {
      return #value in key ? key.#value : ofFrozen.get(key);
    }

    static set(key: object, value: Value): void {
      if (#value in key) key.#value = value;
      else if (Object.isExtensible(key)) new Field(key).#value = value;
      else ofFrozen.set(key, value);
    }
  };
}
