// What the tagger decides, before any text is written.
import type { Fn } from '../../syntax/functions';
import type { Node } from '../../syntax/tree';
import type { Tag } from '../format';

/** Gives the value of an expression to the runtime. */
export interface ValueTag {
  node: Node;
  tag: Tag;
  /** Which of the runtime's functions gets it. Without one, the runtime itself does. */
  method?: 'each' | 'link' | 'handed' | 'adopted';
  /** For `each`: the key under which the value, an object, holds the promise. */
  key?: string;
  /** For `link`: the variable that holds the chain. */
  chain?: string;
  /** Nothing reads the value, so a bundler must not take the tag for dead code. */
  isUnread?: boolean;
}

/** Records each failure of an async function. */
export interface FailureTag {
  fn: Fn;
  tag: Tag;
}

export interface Plan {
  /** Of two tags on one node, the earlier goes outside. */
  values: ValueTag[];
  failures: FailureTag[];
}
