// The tags that a promise carries. They are private fields, which the program cannot see.
// A package's tags are kept apart, so that they never replace or hide the application's.
import { FieldCarrier } from '../../runtime/identity';
import { isOfPackage, isReturned } from '../format';

export interface Marks {
  app?: string;
  /** What packages did with the promise since the application last had it: the first tag, and the one that counts. */
  firstInPackage?: string;
  inPackage?: string;
}

export function readMarks(promise: object): Marks {
  return { app: AppMark.read(promise), ...PackageMark.read(promise) };
}

/** The first code that kept or dropped a promise is at fault. A later look-up in a collection is not. */
export function writeMark(promise: object, tag: string): void {
  if (isOfPackage(tag)) return PackageMark.write(promise, tag);
  PackageMark.clear(promise);
  AppMark.write(promise, tag);
}

class AppMark extends FieldCarrier {
  #tag: string;

  constructor(promise: object, tag: string) {
    super(promise);
    this.#tag = tag;
  }

  static read(promise: object): string | undefined {
    return #tag in promise ? promise.#tag : undefined;
  }

  static write(promise: object, tag: string): void {
    if (!(#tag in promise)) new AppMark(promise, tag);
    else if (isReturned(promise.#tag)) promise.#tag = tag;
  }
}

class PackageMark extends FieldCarrier {
  #first: string | undefined;
  #tag: string | undefined;

  constructor(promise: object, tag: string) {
    super(promise);
    this.#first = this.#tag = tag;
  }

  static read(promise: object): Marks {
    return #tag in promise ? { firstInPackage: promise.#first, inPackage: promise.#tag } : {};
  }

  static write(promise: object, tag: string): void {
    if (!(#tag in promise)) new PackageMark(promise, tag);
    else if (!promise.#tag) promise.#first = promise.#tag = tag;
    else if (isReturned(promise.#tag)) promise.#tag = tag;
  }

  static clear(promise: object): void {
    if (#tag in promise) promise.#first = promise.#tag = undefined;
  }
}
