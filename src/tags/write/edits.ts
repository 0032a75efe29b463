// Writes tags into code. Each needs nothing from its scope, adds no line, and does nothing without the runtime.
import type MagicString from 'magic-string';
import type { Fn } from '../../syntax/functions';
import { ancestry, parentOf, type Node } from '../../syntax/tree';
import { NOTE_FAILURE, STAMP } from '../format';

const LISTS = new Set(['Program', 'BlockStatement', 'StaticBlock', 'SwitchCase']);
/** The arrow of an arrow function, or a comment that may hold one. */
const ARROW_OR_COMMENT = /=>|\/\/.*|\/\*[^]*?\*\//g;

export function isTagged(code: string): boolean {
  return /globalThis\.\$t[df]\s*(\|\||\?\?)/.test(code);
}

/** Outer nodes must be edited before inner ones. `extended` is a variable that holds the promise chained on. */
export function wrapValue(code: MagicString, node: Node, tag: string, extended?: string): void {
  const [open, close] = node.type === 'SequenceExpression' ? ['(', ')'] : ['', ''];
  // A statement that starts with a parenthesis would go on from the line before it.
  if (startsListedStatement(node)) code.appendLeft(node.start, needsSemicolon(code.original, node.start) ? ';' : '');
  code.appendRight(node.start, `${hook(STAMP)}(${open}`);
  code.prependLeft(node.end, `${close},${literal(tag)}${extended ? `,${extended}` : ''})`);
}

export function wrapBody(code: MagicString, fn: Fn, tag: string): void {
  const handler = `catch(e){throw${hook(NOTE_FAILURE)}(e,${literal(tag)})}`;
  const { body } = fn;
  if (body.type !== 'BlockStatement') {
    code.appendLeft(endOfArrow(code.original, fn), '{try{return(');
    code.prependLeft(fn.end, `)}${handler}}`);
    return;
  }
  const directive = body.body.findLast((statement) => 'directive' in statement && statement.directive !== undefined);
  code.appendLeft(directive?.end ?? body.start + 1, directive ? ';try{' : 'try{');
  code.appendRight(body.end - 1, `}${handler}`);
}

/** V8 drops the array as code that never ran. It would keep a bare `v=>v`, and then not inline the hook. */
function hook(name: string): string {
  return `(globalThis.${name}||[v=>v][0])`;
}

/** ASCII, because the file may be served with any charset, or inside a script tag. */
function literal(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]|</g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function startsListedStatement(node: Node): boolean {
  for (const at of ancestry(node)) {
    if (at.start !== node.start) return false;
    if (at.type === 'ExpressionStatement') return LISTS.has(parentOf(at)?.type ?? '');
  }
  return false;
}

function needsSemicolon(text: string, start: number): boolean {
  const before = text.slice(Math.max(0, start - 200), start);
  return !/[;{}]$|(^|\n)[^/\n]*[;{]\s*$/.test(before);
}

function endOfArrow(text: string, fn: Fn): number {
  const from = fn.params.at(-1)?.end ?? fn.start;
  const arrow = [...text.slice(from, fn.body.start).matchAll(ARROW_OR_COMMENT)].find(([match]) => match === '=>');
  return from + (arrow?.index ?? 0) + '=>'.length;
}
