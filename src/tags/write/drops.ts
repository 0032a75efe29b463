// The places in a source that could be findings, by their keys. It needs no run.
import { fateOf } from '../../analysis/flow/fate';
import { isHandledInTime } from '../../analysis/flow/storage';
import { isVoidOperand } from '../../analysis/floating';
import { functionCanFail } from '../../analysis/can-fail';
import { takesRejections } from '../../analysis/handlers';
import { baselineKey } from '../../analysis/key';
import { placeOf } from '../../source/place';
import { isCall } from '../../syntax/calls';
import { isFunction } from '../../syntax/functions';
import { descendants, linkParents, type Node } from '../../syntax/tree';
import { parseIn, type Dialect } from './typed';

/** `name` is the file's path within the project. Throws a SyntaxError for code that cannot be parsed. */
export function countDrops(code: string, name: string, dialect?: Dialect): Map<string, number> {
  const tree = linkParents(parseIn(dialect, code));
  const place = placeOf({ file: name, line: 1, column: 1 }, { text: code, tree });
  const counts = new Map<string, number>();
  for (const key of descendants(tree)
    .filter(mayDrop)
    .map((node) => baselineKey(node, place, name))) {
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return counts;
}

function mayDrop(node: Node): boolean {
  if (isFunction(node)) return functionCanFail(node);
  if (!isCall(node) || isVoidOperand(node) || takesRejections(node)) return false;
  const fate = fateOf(node);
  return !!fate.otherwise || (fate.outcome !== 'handled' && !isHandledInTime(node, fate));
}
