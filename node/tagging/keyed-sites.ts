// For the baseline: each site in a source file, and whether it may still float. It needs no run.
import { describeSite, dropAt } from '../../src/analysis/describe';
import { orNothing } from '../../src/runtime/attempt';
import { dialectOfFile } from '../../src/source/extensions';
import { placeOf } from '../../src/source/place';
import { callOf, isCall, isDestructuredKey } from '../../src/syntax/calls';
import { isFunction } from '../../src/syntax/functions';
import { descendants, linkParents } from '../../src/syntax/tree';
import { parseIn } from '../../src/tags/write/typed';

export interface KeyedSite {
  /** The part of its key that follows the file. */
  key: string;
  mayFloat: boolean;
}

/** Throws for code that cannot be parsed. */
export function keyedSitesIn(code: string, name: string): KeyedSite[] {
  const tree = linkParents(orNothing(() => parseIn(undefined, code)) ?? parseIn(dialectOfFile(name), code));
  const place = placeOf({ file: name, line: 1, column: 1 }, { text: code, tree });
  return descendants(tree)
    .filter(
      (node) =>
        isFunction(node) ||
        isCall(node) ||
        isDestructuredKey(node) ||
        (node.type === 'MemberExpression' && !callOf(node)),
    )
    .map((node) => describeSite(dropAt(node, place)))
    .map((site) => ({ key: site.key(''), mayFloat: site.mayFloat() }));
}
