// The tag that a promise carries. It is a private field, which the program cannot see.
import { FieldCarrier } from '../../runtime/identity';
import { Role } from '../format';

export class Mark extends FieldCarrier {
  #tag: string;

  constructor(promise: object, tag: string) {
    super(promise);
    this.#tag = tag;
  }

  static read(promise: object): string | undefined {
    return #tag in promise ? promise.#tag : undefined;
  }

  /** The first code that kept or dropped a promise is at fault. A later look-up in a collection is not. */
  static write(promise: object, tag: string): void {
    if (!(#tag in promise)) new Mark(promise, tag);
    else if (promise.#tag[0] === Role.returned) promise.#tag = tag;
  }
}
