// A base constructor that returns its argument lets a subclass put a private field on any object.
// The program cannot see the field, and it is several times cheaper than a WeakMap.
export const FieldCarrier = function (target: object) {
  return target;
} as unknown as new (target: object) => object;
