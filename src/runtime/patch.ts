export type Undo = () => void;

/**
 * Replaces a property and returns the way back.
 * Returns nothing where the property is frozen.
 */
export function patch(owner: object, key: PropertyKey, replacement: PropertyDescriptor): Undo | undefined {
  const describe = () => Object.getOwnPropertyDescriptor(owner, key);
  const before = describe();
  if (!Reflect.defineProperty(owner, key, { configurable: true, ...replacement })) return;
  return () => {
    const now = describe();
    // A later patch by someone else stays: restoring over it would break them.
    if (now?.value !== replacement.value || now?.get !== replacement.get) return;
    if (before) Reflect.defineProperty(owner, key, before);
    else Reflect.deleteProperty(owner, key);
  };
}

/** What plain assignment would have done, for a setter that stands in for an inherited data property. */
export function assignOwn(receiver: object, key: PropertyKey, value: unknown): void {
  Reflect.defineProperty(receiver, key, { value, writable: true, enumerable: true, configurable: true });
}

/** One undo for many, the last first. */
export function undoAll(steps: (Undo | undefined | false)[]): Undo {
  return () => {
    for (const undo of steps.splice(0).reverse()) if (undo) undo();
  };
}
