// A name for a site that survives edits: its file, the functions and tests around it, and what it calls.
// Users store these in baselines, so the way that they are made must never change.
import { originalName } from '../source/original';
import { syntaxOf, type Place } from '../source/place';
import { argumentsOf, callAt, calleeName, calleeOf, callInChain, receiverOfCall } from '../syntax/calls';
import { functionName, functionWithHeadAt, isClass, isFunction, type Fn } from '../syntax/functions';
import { isLoweredBody } from '../syntax/lowered';
import { nameTokenOf } from '../syntax/names';
import { ancestry, parentOf, type Node } from '../syntax/tree';
import { isChaining } from './built-ins';
import { KEY_SEPARATOR } from './key-parts';
import { receiverOf } from './receivers';

const LONGEST_TITLE = 80;

/** `src/orders.js > Orders > create > send()`. `file` is the path within the project. */
export function baselineKeyAt(place: Place, file: string): string {
  const syntax = syntaxOf(place);
  const fn = syntax && functionWithHeadAt(syntax.node, syntax.offset);
  const node = syntax && (callAt(syntax.tree, syntax.offset) ?? fn ?? syntax.node);
  return baselineKey(node, place, file);
}

/** `place` is any place in the node's script. */
export function baselineKey(node: Node | undefined, place: Place, file: string): string {
  const around = node ? ancestry(node).reverse() : [];
  const scopes = around.flatMap((outer) => nameOfScope(outer, place) ?? []);
  return [file.replace(/^\//, ''), ...scopes, node ? nameOfSubject(node, place) : '?'].join(KEY_SEPARATOR);
}

function nameOfScope(node: Node, place: Place): string | undefined {
  if (isClass(node)) return written(place, node.id ?? undefined, node.id?.name);
  if (!isFunction(node) || isLoweredBody(node)) return;
  return titleOf(node) ?? written(place, tokenOfName(node), functionName(node));
}

/** The text of `it('saves', () => {})` and of `router.get('/cart', () => {})`. */
function titleOf(fn: Fn): string | undefined {
  const call = receiverOf(fn)?.call;
  const [first] = call ? argumentsOf(call) : [];
  const text =
    first?.type === 'TemplateLiteral'
      ? first.quasis.map(({ value }) => value.cooked).join('*')
      : first?.type === 'Literal' && first.value;
  return typeof text === 'string' ? `'${text.replace(/\s+/g, ' ').slice(0, LONGEST_TITLE)}'` : undefined;
}

function tokenOfName(fn: Fn): Node | undefined {
  const parent = parentOf(fn) as Node;
  if ('key' in parent) return parent.key;
  if (parent.type === 'VariableDeclarator') return parent.id;
  return parent.type === 'AssignmentExpression' ? nameTokenOf(parent.left) : (fn.id ?? undefined);
}

/** A chain is named by the call that starts it, so that a new link does not change its key. */
function nameOfSubject(node: Node, place: Place): string {
  if (isFunction(node)) {
    const { token, name } = receiverOf(node) ?? {};
    return `callback of ${written(place, token, name) ?? 'another'}`;
  }
  const receiver = isChaining(calleeName(node)) ? receiverOfCall(node) : undefined;
  const earlier = receiver && callInChain(receiver);
  if (earlier) return nameOfSubject(earlier, place);
  const name =
    node.type === 'ImportExpression' ? 'import' : written(place, nameTokenOf(calleeOf(node)), calleeName(node));
  return `${name ?? ''}()`;
}

function written(place: Place, token: Node | undefined, name: string | undefined): string | undefined {
  return place.script?.map ? originalName(place, token, name) : name;
}
