// For the baseline: the sites in a source file that may still float. It needs no run.
import { describeSite, dropAt } from '../../src/analysis/describe';
import { orNothing } from '../../src/runtime/attempt';
import { dialectOfFile } from '../../src/source/extensions';
import { placeOf } from '../../src/source/place';
import { isCall, isDestructuredKey } from '../../src/syntax/calls';
import { isFunction } from '../../src/syntax/functions';
import { descendants, linkParents } from '../../src/syntax/tree';
import { parseIn } from '../../src/tags/write/typed';

/** One key for each site. `name` is the file's path within the project. Throws for code that cannot be parsed. */
export function keysOfOpenSites(code: string, name: string): string[] {
  const tree = linkParents(orNothing(() => parseIn(undefined, code)) ?? parseIn(dialectOfFile(name), code));
  const place = placeOf({ file: name, line: 1, column: 1 }, { text: code, tree });
  return descendants(tree)
    .filter((node) => isFunction(node) || isCall(node) || isDestructuredKey(node) || node.type === 'MemberExpression')
    .map((node) => describeSite(dropAt(node, place)))
    .flatMap((site) => (site.mayFloat() ? site.key(name) : []));
}
