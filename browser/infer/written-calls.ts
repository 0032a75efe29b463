// We record no stack for `await null`, so an async function that awaits no real promise is never seen running.
// If no other file can call that function, we read all its calls from the source.
import { isListenerOrTimer, receiverOfValue, usesOf } from '../../src/analysis/receivers';
import { trailOf } from '../../src/analysis/trail';
import { movePlace, placesOf, type Place } from '../../src/source/place';
import { isParsedInFull } from '../../src/source/script';
import type { RawFrame } from '../../src/source/stack';
import { callOf, siteOffsetOf } from '../../src/syntax/calls';
import { functionAround, functionName, type Fn } from '../../src/syntax/functions';
import { hasImportOrExport } from '../../src/syntax/imports';
import { parentOf, programOf, type Node } from '../../src/syntax/tree';
import { host } from '../sources/host';
import type { AsyncCall } from './calls';
import type { AsyncFunction } from './runs';

type Stack = RawFrame[];

/** Past these, the calls are too many to tell anything. */
const MOST_USES = 8;
const MOST_FRAMES = 4;

/** Every call that the function can have had. There are none when the source does not show them all. */
export function writtenCallsOf({ node, entry }: AsyncFunction, order: number): AsyncCall[] {
  const [place] = placesOf([entry], host);
  const stacks = (place && stacksThrough(node, [entry], place)) ?? [];
  return stacks.map((stack) => ({ stack, trail: trailOf(placesOf(stack, host)), order, isFromSource: true }));
}

/** `inner` has the frames up to that of `fn`. Each stack goes on until a caller does not return the promise. */
function stacksThrough(fn: Fn, inner: Stack, place: Place): Stack[] | undefined {
  const uses = allUsesOf(fn);
  if (!uses || uses.length > MOST_USES || inner.length >= MOST_FRAMES) return;
  const stacks = uses.map((use) => stacksThroughUse(use, inner, place));
  return stacks.every((found) => !!found) ? stacks.flat() : undefined;
}

function stacksThroughUse(use: Node, inner: Stack, place: Place): Stack[] | undefined {
  const call = callOf(use);
  if (!call) {
    const receiver = receiverOfValue(use);
    return receiver && isListenerOrTimer(receiver) ? [inner] : undefined;
  }
  const caller = functionAround(call);
  const { raw } = movePlace(place, siteOffsetOf(call, place.script?.text ?? ''));
  const stack = [...inner, { ...raw, functionName: caller && functionName(caller) }];
  const isReturned = !trailOf(placesOf(stack, host)).last;
  return isReturned ? caller && stacksThrough(caller, stack, place) : [stack];
}

/** The expressions that stand for a function. Gives nothing when code that we do not see may have one too. */
function allUsesOf(fn: Fn): Node[] | undefined {
  const parent = parentOf(fn) as Node;
  if (fn.type === 'FunctionDeclaration') return isLocal(fn) ? usesOf(fn) : undefined;
  // A function expression with a name of its own may call itself.
  if (fn.id) return;
  if (parent.type !== 'VariableDeclarator') return [fn];
  return isLocal(parentOf(parent) as Node) ? usesOf(fn) : undefined;
}

/** Whether all the code that can name this declaration is in the tree. */
function isLocal(declaration: Node): boolean {
  const program = programOf(declaration);
  const holder = parentOf(declaration) as Node;
  const home = functionAround(declaration);
  if (holder.type.startsWith('Export') || !isParsedInFull(home ?? program)) return false;
  if (home || hasImportOrExport(program)) return true;
  // In a classic script, any other script can call what is at the top or is hoisted there.
  return holder !== program && !isHoistedFromBlock(declaration);
}

function isHoistedFromBlock(declaration: Node): boolean {
  if (declaration.type === 'VariableDeclaration') return declaration.kind === 'var';
  return declaration.type === 'FunctionDeclaration' && !declaration.async;
}
