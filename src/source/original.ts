// Finds, for a piece of the code that ran, the place and the name that the user wrote.
import { isSamePosition } from './frames';
import { lineOf, linesOf } from './lines';
import { isAppCode, movePlace, type Place } from './place';
import { argumentsOf, calleeOf, callOf, siteOffsetOf } from '../syntax/calls';
import { isFunction, startOf, type Fn } from '../syntax/functions';
import { ancestry, parentOf, type Node } from '../syntax/tree';

const IDENTIFIER = /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*/u;
/** How far along a line a name is looked for. A source may be minified, and all on one line. */
const NEAR = 300;
const NAMED_CALL = /^(?!(async|function)\b)[\w$.]+\s*\(/;
const FUNCTION_HEAD = /^(async\b|function\b|[(<]|[\w$]+\s*=>)/;
const DECLARED_NAME = /(?:function\s+([\w$]+)|(?:const|let|var)\s+([\w$]+)\s*(?::[^=]*)?=\s*(?:async|function|\())/;

/** `body` is what a compiler moved the function's code into. It may be all that the map knows. */
export function placeOfFunction(place: Place, fn: Fn, body?: Fn): Place {
  const start = movePlace(place, startOf(fn, place.script?.text ?? ''));
  if (!body) return placeOfHeadOnOtherLine(start, fn) ?? start;
  const inner = [parentOf(body) as Node, body, body.body].map((node) => movePlace(place, node.start));
  // Babel puts a wrapper after the body, and leaves it under the mapping of the body's last brace.
  const candidates = fn.start > body.start || fn.end < body.start ? [...inner, start] : [start, ...inner];
  return candidates.find(isAppCode) ?? start;
}

/**
 * A map may put a function's first token at the end of the code before it, as SWC's minifier and Solid's compiler do.
 * The next part of the function is mapped right, and the original shows which of the two lines has the function.
 */
function placeOfHeadOnOtherLine(start: Place, fn: Fn): Place | undefined {
  const isArrow = fn.type === 'ArrowFunctionExpression';
  const part = isArrow ? (fn.params[0] ?? fn.body) : fn.type === 'FunctionDeclaration' && fn.id;
  if (!part || !start.script?.map || FUNCTION_HEAD.test(textFrom(start))) return;
  const next = movePlace(start, part.start);
  const isElsewhere = next.frame.file !== start.frame.file || next.frame.line !== start.frame.line;
  const line = lineOf(next.source ?? '', next.frame.line) ?? '';
  return isElsewhere && line.includes(isArrow ? '=>' : 'function') ? next : undefined;
}

/** The rest of a place's line in the original. */
function textFrom({ source = '', frame }: Place): string {
  return lineOf(source, frame.line)?.slice(frame.column - 1) ?? '';
}

export function placeOfCall(place: Place, call: Node): Place {
  const moved = movePlace(place, siteOffsetOf(call, place.script?.text ?? ''));
  const callee = calleeOf(call);
  const mayBeInlined = isFunction(callee) && !!place.script?.map;
  const inlined = mayBeInlined ? (callOfInlined(moved, callee) ?? callInOtherFile(moved, call, callee)) : undefined;
  return inlined ?? (isAppCode(place) && !isAppCode(moved) ? place : moved);
}

/** Whether a node is in a function that a minifier inlined, and all of which the map puts at the function's call. */
export function isLostInInlining(place: Place, node: Node): boolean {
  if (!place.script?.map) return false;
  const frameAt = (offset: number) => movePlace(place, offset).frame;
  return ancestry(node).some((outer) => {
    if (outer === node || !isFunction(outer) || !callOf(outer)) return false;
    const start = frameAt(outer.start);
    const isOneMapping = isSamePosition(start, frameAt(outer.end - 1)) && isSamePosition(start, frameAt(node.start));
    // A map of whole lines has no mapping that begins here, and its line is right.
    return isOneMapping && !isSamePosition(start, frameAt(outer.start - 1));
  });
}

/** A name as it stands in the original source. Gives nothing when it may be a minifier's. */
export function originalName(place: Place, token: Node | undefined, name: string | undefined): string | undefined {
  if (!token || !name) return;
  const { frame, source } = movePlace(place, token.start);
  const line = place.script?.map && source && lineOf(source, frame.line);
  if (!line) return name.length > 2 || name === 'on' ? name : undefined;
  const there = IDENTIFIER.exec(line.slice(frame.column - 1))?.[0];
  const near = line.slice(Math.max(0, frame.column - NEAR), frame.column + NEAR);
  if (there === name || (name.length > 2 && near.split(/[^\w$#]/).includes(name))) return name;
  // A mapping of its own, rather than the one of what came before it.
  const isExact = movePlace(place, token.start - 1).frame.column !== frame.column;
  return isExact && there && line[frame.column - 1 + there.length] === '(' ? there : undefined;
}

/**
 * A minifier moves a function that is called once to its call, and the map then has the call's parentheses at the
 * function's last brace. The original has only one call of that name.
 */
function callOfInlined(place: Place, fn: Fn): Place | undefined {
  const head = movePlace(place, fn.body.start);
  const { source, frame } = head;
  if (!source) return;
  const lines = linesOf(source);
  // SWC gives the function's first column two mappings: its own, and then the call's, which the next column gets.
  const next = movePlace(place, fn.start + 1);
  if (isAppCode(next) && NAMED_CALL.test(textFrom(next))) return next;

  const start = movePlace(place, fn.start).frame;
  const declarations = [frame, start].map(({ line }) => DECLARED_NAME.exec(lines[line - 1] ?? ''));
  const declaration = declarations.find(
    (match) => !!match && !/\(\s*(async\s*)?$/.test(match.input.slice(0, match.index)),
  );
  const name = declaration?.[1] ?? declaration?.[2];
  if (!name) return;
  const call = new RegExp(
    String.raw`(?<![\w$.]|function\s+|(?:^\s*\*|//).*)${name.replaceAll('$', '\\$')}(?=\s*[(<])`,
    'g',
  );
  const calls = lines.flatMap((text, index) =>
    [...text.matchAll(call)].map((match) => ({ line: index + 1, column: match.index + 1 })),
  );
  return calls.length === 1 ? { ...head, frame: { ...frame, ...calls[0] } } : undefined;
}

/** A function that was inlined from another file has its body mapped there. Its start or its arguments show the call. */
function callInOtherFile(place: Place, call: Node, fn: Fn): Place | undefined {
  const home = movePlace(place, fn.end - 1).frame.file;
  const places = [fn, ...argumentsOf(call)].map(({ start }) => movePlace(place, start));
  const isOtherFile = (other: Place) => isAppCode(other) && other.frame.file !== home;
  // An unmapped start has the mapping of the code before it, so the start counts only when it is on an argument's line.
  const [start, first] = places;
  if (!start || !first || !isOtherFile(first)) return;
  return isOtherFile(start) && start.frame.line === first.frame.line ? start : first;
}
