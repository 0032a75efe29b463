// The hot path of tagged code: it runs for most calls, and must neither throw nor run code of the program's.
import { FieldCarrier } from '../../runtime/identity';
import { noteFailure } from './failures';
import { Role } from '../format';

class Stamp extends FieldCarrier {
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

/**
 * In `queue = queue.then(…)`, only the last link can dangle, and a stamp costs half as much as a link.
 * So the latest link waits here, and is stamped only if something other than its next link comes.
 */
let lastLink: { promise: object; tag: string } | undefined;

function stampLastLink(): void {
  const link = lastLink;
  lastLink = undefined;
  if (link) Stamp.write(link.promise, link.tag);
}

export function stampOn(promise: unknown): string | undefined {
  stampLastLink();
  return Object(promise) === promise ? Stamp.read(promise as object) : undefined;
}

/** Tagged code gives it each call's result. `extended` is the promise that the result was chained on. */
type Stamper = (value: unknown, tag: string, extended?: unknown) => unknown;

export function createStamper(NativePromise: PromiseConstructor): Stamper {
  const { prototype } = NativePromise;
  const { then } = prototype;
  // In a bundle with no source map, this code gets tagged too.
  let isBusy = false;

  function mark(value: unknown, tag: string, extended: unknown): void {
    stampLastLink();
    if (tag[0] === Role.keptEach && isArray(value)) {
      for (let index = 0; index < value.length; index++)
        if (value[index] instanceof NativePromise) Stamp.write(value[index], tag);
    }
    if (!(value instanceof NativePromise)) return;
    if (extended) {
      lastLink = { promise: value, tag };
    } else if (tag[0] !== Role.adopted) {
      Stamp.write(value, tag);
    } else if (getPrototypeOf(value) === prototype) {
      // The async function is about to handle this promise, so one more handler hides nothing.
      apply(then, value, [undefined, (reason: unknown) => void noteFailure(reason, tag.slice(1))]);
    }
  }

  function stamp(value: unknown, tag: string, extended: unknown): void {
    if (lastLink !== undefined && extended === lastLink.promise && tag === lastLink.tag) {
      lastLink.promise = value as object;
    } else if (!isBusy) {
      isBusy = true;
      try {
        mark(value, tag, extended);
      } finally {
        isBusy = false;
      }
    }
  }

  // Engines inline this at each call, out of a budget that the program's own functions share. So it is kept small.
  return (value, tag, extended) => {
    try {
      if (value instanceof NativePromise || tag[0] === Role.keptEach) stamp(value, tag, extended);
    } catch {
      // A revoked Proxy, or a full stack.
    }
    return value;
  };
}
