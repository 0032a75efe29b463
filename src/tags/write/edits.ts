// Writes tags into code. Each needs nothing from outside its function, adds no line, and does nothing without the runtime.
// So a function can still be sent elsewhere as text. With `R` for the runtime, a call and an async function become:
//
//   (typeof($v=save(user))=="object"&&typeof R=="function"?R($v,"dd|src/app.js:8:3"):$v);
//   async function onClick() {var $t=typeof R=="function"?R.now():0;try{ … }catch(e){throw typeof R=="function"?R.failed(e,"ha|src/app.js:12:1",$t):e}}
//
// The first marks a promise, and tests with `typeof` because `instanceof` throws on a revoked Proxy. The second records
// a failure, to name the function when untagged code drops its promise.
import type MagicString from 'magic-string';
import { functionAround, isFunction, type Fn } from '../../syntax/functions';
import { FLOATING, RUNTIME } from '../../syntax/tag-names';
import { ancestry, contains, descendants, parentOf, type Node } from '../../syntax/tree';
import { encodeTag, type Tag } from '../format';
import type { EntryTag, Plan, ValueTag } from './plan';
import { firstIndexWhere } from '../../runtime/search';

/** `typeof` is safe for a global that does not exist, in every version of JavaScript. */
const HAS_RUNTIME = `typeof ${RUNTIME}=="function"`;
const HAS_FLOATING = `typeof ${FLOATING}=="function"`;
/** Lets a bundler remove a tag along with the unused code that holds it. */
const PURE = '/*#__PURE__*/';
/** The arrow of an arrow function, or a comment that may hold one. */
const ARROW_OR_COMMENT = /=>|\/\/.*|\/\*[^]*?\*\//g;

/** The variables that tags add to a function. */
interface Names {
  value: string;
  began: string;
}

interface Needs {
  value?: boolean;
  began?: boolean;
  failure?: Tag;
  entry?: EntryTag;
}

export function writePlan(code: MagicString, tree: Node, plan: Plan): void {
  const names = { value: unusedName(code.original, '$v'), began: unusedName(code.original, '$t') };
  const needs = needsOfFunctions(plan);
  const byNode = new Map<Node, ValueTag[]>();
  for (const one of plan.values) byNode.set(one.node, [...(byNode.get(one.node) ?? []), one]);
  const guarded = new Set<Node>();

  // Where two edits meet, the one that is made first goes outside. So parents come before their children.
  for (const node of descendants(tree).filter((one) => byNode.has(one) || needs.has(one))) {
    for (const valueTag of byNode.get(node) ?? []) {
      const statement = statementStartedBy(node);
      if (statement && !guarded.has(statement)) separateFromPrevious(code, statement);
      if (statement) guarded.add(statement);
      if (valueTag.floating) wrapDrop(code, node, valueTag.floating, names);
      else wrapValue(code, valueTag, names);
    }
    const needed = needs.get(node);
    if (needed && isFunction(node)) wrapBody(code, node, needed, names);
  }
}

function needsOfFunctions({ values, failures, entries = [] }: Plan): Map<Node, Needs> {
  const needs = new Map<Node, Needs>(failures.map(({ fn, tag }) => [fn, { failure: tag, began: true }]));
  for (const entry of entries) needs.set(entry.fn, { ...needs.get(entry.fn), entry });
  for (const { node, method } of values) {
    const fn = functionAround(node);
    if (fn && usesVariable(node)) needs.set(fn, { ...needs.get(fn), value: true });
    if (fn && method === 'handed') needs.set(fn, { ...needs.get(fn), began: true });
  }
  return needs;
}

/**
 * A variable is quicker than a function around the value. But at the top of a script it would be a global, and in
 * a function that pauses it would keep its last value alive.
 */
export function usesVariable(node: Node): boolean {
  const fn = functionAround(node);
  return !!fn && !fn.async && !fn.generator && contains(fn.body, node);
}

/** Only `typeof` looks at the value here. `instanceof` would throw on a revoked Proxy, or where `Promise` is replaced. */
function wrapValue(
  code: MagicString,
  { node, tag, method, chain, key, isUnread }: ValueTag,
  { value, began }: Names,
): void {
  const pure = isUnread ? '' : PURE;
  const extra = method === 'handed' || method === 'adopted' ? began : (chain ?? (key && literal(key)));
  const args = [value, literal(encodeTag(tag)), ...(extra ? [extra] : [])];
  const choice = `${testFor(method)}?${pure}${RUNTIME}${method ? `.${method}` : ''}(${args.join()}):${value}`;
  const [open, close] = node.type === 'SequenceExpression' ? ['(', ')'] : ['', ''];
  if (usesVariable(node)) {
    code.appendRight(node.start, `(typeof(${value}=${open}`);
    code.prependLeft(node.end, `${close})${choice})`);
  } else {
    code.appendRight(node.start, `(${pure}(${value}=>typeof ${value}${choice})(${open}`);
    code.prependLeft(node.end, `${close}))`);
  }
}

/** What follows `typeof value`. A page may have kept a copy of the runtime that knows no loops, and must not fail. */
function testFor(method: ValueTag['method']): string {
  if (method !== 'loop' && method !== 'looped') return `=="object"&&${HAS_RUNTIME}`;
  return `${method === 'loop' ? '==' : '!='}"function"&&${HAS_RUNTIME}&&${RUNTIME}.loop`;
}

function wrapDrop(code: MagicString, node: Node, text: string, { value, began }: Names): void {
  const choice = `${HAS_FLOATING}?${FLOATING}(${value},${literal(text)},${began}):${value}`;
  code.appendRight(node.start, `(((${began},${value})=>${choice})(${HAS_FLOATING}&&${FLOATING}.entries,`);
  code.prependLeft(node.end, '))');
}

function wrapBody(code: MagicString, fn: Fn, { failure, entry, ...needs }: Needs, { value, began }: Names): void {
  const variables = [needs.value && value, needs.began && `${began}=${HAS_RUNTIME}?${PURE}${RUNTIME}.now():0`];
  const declaration = variables.some(Boolean) ? `var ${variables.filter(Boolean).join()};` : '';
  const opening = declaration + (entry ? entering(entry) : '') + (failure ? 'try{' : '');
  const closing = failure
    ? `}catch(e){throw ${HAS_RUNTIME}?${RUNTIME}.failed(e,${literal(encodeTag(failure))},${began}):e}`
    : '';
  const { body } = fn;
  if (body.type !== 'BlockStatement') {
    code.appendLeft(endOfArrow(code.original, fn), `{${opening}return(`);
    code.prependLeft(fn.end, `)${closing}}`);
    return;
  }
  // "use strict" counts only at the very start.
  const directive = body.body.findLast((statement) => 'directive' in statement && statement.directive !== undefined);
  code.appendLeft(directive?.end ?? body.start + 1, directive ? `;${opening}` : opening);
  code.appendRight(body.end - 1, closing);
}

function entering({ canFail, floating, ifDispatched }: EntryTag): string {
  const calls = [
    canFail !== undefined && `enter(${[canFail, ...(floating ? [literal(floating)] : [])].join()})`,
    ifDispatched && `handler(${literal(ifDispatched)})`,
  ];
  return calls.map((call) => (call ? `${HAS_FLOATING}&&${FLOATING}.${call};` : '')).join('');
}

/** The string is ASCII, because the file may be served with any charset, or inside a script element. */
function literal(text: string): string {
  const escape = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[^ -~]|</g, escape);
}

function unusedName(text: string, wanted: string): string {
  const taken = new Set(text.match(/\$[vt]\d*/g));
  let name = wanted;
  for (let suffix = 2; taken.has(name); suffix++) name = `${wanted}${suffix}`;
  return name;
}

function statementStartedBy(node: Node): Node | undefined {
  for (const outer of ancestry(node)) {
    if (outer.start !== node.start) return;
    if (outer.type === 'ExpressionStatement') return outer;
  }
}

/** A statement that starts with a parenthesis would go on from one before it that has no semicolon. */
function separateFromPrevious(code: MagicString, statement: Node): void {
  const list = statementsBeside(statement);
  const index = firstIndexWhere(list.length, (at) => (list[at] as Node).start >= statement.start);
  const previous = list[index - 1];
  // A bundler may put a banner before the first statement, and may take out an import or an export with its semicolon.
  const isOpen = previous
    ? code.original[previous.end - 1] !== ';' || /^(Im|Ex)port/.test(previous.type)
    : parentOf(statement)?.type === 'Program';
  if (isOpen) code.appendLeft(statement.start, ';');
}

/** There are none for a statement that stands alone, as after `else`. */
function statementsBeside(statement: Node): Node[] {
  const parent = parentOf(statement);
  if (parent?.type === 'SwitchCase') return parent.consequent;
  return parent && 'body' in parent && Array.isArray(parent.body) ? parent.body : [];
}

/** The last arrow before the body, since a return type may hold one too. */
function endOfArrow(text: string, fn: Fn): number {
  const from = fn.params.at(-1)?.end ?? fn.start;
  const arrow = [...text.slice(from, fn.body.start).matchAll(ARROW_OR_COMMENT)].findLast(([match]) => match === '=>');
  return from + (arrow?.index ?? 0) + '=>'.length;
}
