// The hot path of tagged code: it runs for most calls, and must neither throw nor run code of the program's.
import { Identity } from '../capture/identity';
import { noteFailure } from './failures';
import { Role } from './format';

class Stamp extends Identity {
  #tag: string;

  constructor(promise: object, tag: string) {
    super(promise);
    this.#tag = tag;
  }

  static read(promise: object): string | undefined {
    return #tag in promise ? promise.#tag : undefined;
  }

  static write(promise: object, tag: string): void {
    if (!(#tag in promise)) new Stamp(promise, tag);
    else if (tag[0] === Role.discarded || promise.#tag[0] === Role.returned) promise.#tag = tag;
  }
}

// Taken at load, since the program may replace them.
const { isArray } = Array;
const { apply, getPrototypeOf } = Reflect;

export function stampOn(promise: unknown): string | undefined {
  return Object(promise) === promise ? Stamp.read(promise as object) : undefined;
}

/** The function that tagged code gives each call's result to. */
export function createStamper(NativePromise: PromiseConstructor): (value: unknown, tag: string) => unknown {
  const { prototype } = NativePromise;
  const { then } = prototype;
  // In a bundle with no source map, this code gets tagged too.
  let isBusy = false;

  function mark(value: object, tag: string): void {
    if (tag[0] === Role.keptEach && isArray(value)) {
      for (let index = 0; index < value.length; index++)
        if (value[index] instanceof NativePromise) Stamp.write(value[index], tag);
    } else if (tag[0] !== Role.adopted) {
      if (value instanceof NativePromise) Stamp.write(value, tag);
    } else if (getPrototypeOf(value) === prototype) {
      // The async function is about to handle this promise, so one more handler hides nothing.
      apply(then, value, [undefined, (reason: unknown) => void noteFailure(reason, tag.slice(1))]);
    }
  }

  return (value, tag) => {
    if (typeof value !== 'object' || value === null || isBusy) return value;
    try {
      if (!(value instanceof NativePromise) && tag[0] !== Role.keptEach) return value;
      isBusy = true;
      mark(value, tag);
    } catch {
      // A revoked Proxy, or a full stack.
    }
    isBusy = false;
    return value;
  };
}
