import { descendants, type Node } from './tree';

export const STAMP = '$td';
export const NOTE_FAILURE = '$tf';

/** `(globalThis.$td || [v => v][0])(value, tag)`, which gives its value back. */
export function isTag(call: Node | undefined): boolean {
  if (call?.type !== 'CallExpression') return false;
  const { callee } = call;
  if (callee.type !== 'LogicalExpression') return false;
  return [...descendants(callee)].some(
    (node) => node.type === 'Identifier' && [STAMP, NOTE_FAILURE].includes(node.name),
  );
}
