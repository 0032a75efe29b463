// For the baseline: each site in a source file, and whether it may still float. It needs no run.
import { createHash } from 'node:crypto';
import { describeSite, dropAt } from '../../src/analysis/describe';
import { mayFloat } from '../../src/analysis/may-float';
import { orNothing } from '../../src/runtime/attempt';
import { dialectOfFile } from '../../src/source/extensions';
import type { Frame } from '../../src/source/frames';
import { placeOf } from '../../src/source/place';
import { calleeOf, callOf, isCall, isDestructuredKey, receiverOfCall } from '../../src/syntax/calls';
import { functionAround, isFunction } from '../../src/syntax/functions';
import { declarationOf } from '../../src/syntax/imports';
import { descendants, linkParents, type Node } from '../../src/syntax/tree';
import { parseIn } from '../../src/tags/write/typed';

export interface KeyedSite {
  /** The part of its key that follows the file. */
  key: string;
  frame: Frame;
  isFunction: boolean;
  /** Each of these is worked out when it is asked for, since few sites are in a baseline. */
  mayFloat(): boolean;
  mayLoseCalleeName(): boolean;
  /** A hash of its own code, a dash, and a hash of the body that it is in. Users store these, so they must never change. */
  hash(): string;
}

const HASH_LENGTH = 6;
/** What a formatter may add, remove or swap. */
const FORMATTING = /[\s;,'"()]/g;

/** Throws for code that cannot be parsed. */
export function keyedSitesIn(code: string, name: string): KeyedSite[] {
  const tree = linkParents(orNothing(() => parseIn(undefined, code)) ?? parseIn(dialectOfFile(name), code));
  const place = placeOf({ file: name, line: 1, column: 1 }, { text: code, tree });

  function hashOf({ start, end }: Node): string {
    const text = code.slice(start, end).replace(FORMATTING, '');
    return createHash('sha256').update(text).digest('hex').slice(0, HASH_LENGTH);
  }

  return descendants(tree)
    .filter(mayBeSite)
    .map((node) => {
      const site = describeSite(dropAt(node, place));
      return {
        key: site.key(''),
        frame: site.place.frame,
        isFunction: isFunction(node),
        mayFloat: () => mayFloat(node),
        mayLoseCalleeName: () => isCall(node) && mayLoseName(calleeOf(firstLinkOf(node))),
        hash: () => `${hashOf(node)}-${hashOf(functionAround(node)?.body ?? tree)}`,
      };
    });
}

/** A member that is not called may be a getter. */
function mayBeSite(node: Node): boolean {
  const mayBeGetter = isDestructuredKey(node) || (node.type === 'MemberExpression' && !callOf(node));
  return isFunction(node) || isCall(node) || mayBeGetter;
}

/** An import's `save`, or `api['save']`. */
function mayLoseName(callee: Node): boolean {
  return callee.type === 'MemberExpression' ? callee.computed : declarationOf(callee)?.type === 'ImportDeclaration';
}

/** The `save()` of `save().then(show)`. */
function firstLinkOf(call: Node): Node {
  const receiver = receiverOfCall(call);
  return isCall(receiver) ? firstLinkOf(receiver) : call;
}
