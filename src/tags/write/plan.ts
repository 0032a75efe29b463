// What the tagger decides, before any text is written.
import type { Fate } from '../../analysis/flow/outcome';
import type { Place } from '../../source/place';
import type { Call } from '../../syntax/calls';
import type { Fn } from '../../syntax/functions';
import type { Node } from '../../syntax/tree';
import type { Tag } from '../format';

/** A call that may give a promise. */
export interface Subject {
  call: Call;
  /** The call with its optional chain. */
  node: Node;
  place: Place;
  /** It gives an array of promises, as `rows.map(save)` does. */
  isList: boolean;
  fate: Fate;
}

/** Gives the value of an expression to the runtime. */
export interface ValueTag {
  node: Node;
  tag: Tag;
  /** Which of the runtime's functions gets it. Without one, the runtime itself does. */
  method?: 'each' | 'link' | 'handed' | 'adopted' | 'loop' | 'looped' | 'failed';
  /** For `each`: the key under which the value, an object, holds the promise. */
  key?: string;
  /** For `link`: the variable that holds the chain. */
  chain?: string;
  /** It is a tag for `floating`, with this text. */
  floating?: string;
  /** Nothing reads the value, so a bundler must not take the tag for dead code. */
  isUnread?: boolean;
}

/** Records each failure of an async function. */
export interface FailureTag {
  fn: Fn;
  tag: Tag;
}

/** For `floating`: tells the runtime that a function which gives a promise has begun. */
export interface EntryTag {
  fn: Fn;
  /** It is absent for a plain function that only hands on a promise. */
  canFail?: boolean;
  /** The text of its finding, should React call it for an event. */
  ifDispatched?: string;
  /** The text of its finding, when nothing ever waits for the function. */
  floating?: string;
}

export interface Plan {
  entries?: EntryTag[];
  /** Of two tags on one node, the earlier goes outside. */
  values: ValueTag[];
  failures: FailureTag[];
}
