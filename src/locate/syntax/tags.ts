import { descendants, type Node } from './tree';

/** The globals that tagged code calls, when they exist. */
export const STAMP = '$td';
export const NOTE_FAILURE = '$tf';

/** `(globalThis.$td ?? (v => v))(value, site)`, which gives its value back. A compiler may have lowered the `??`. */
export function isTag(call: Node | undefined): boolean {
  if (call?.type !== 'CallExpression') return false;
  const { callee } = call;
  if (callee.type !== 'LogicalExpression' && callee.type !== 'ConditionalExpression') return false;
  return [...descendants(callee)].some(
    (node) => node.type === 'Identifier' && [STAMP, NOTE_FAILURE].includes(node.name),
  );
}
