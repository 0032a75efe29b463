// The facts of one site, from its syntax. Hooks add what they saw run, and the tagger writes them into the code.
import { placeOfCall, placeOfFunction } from '../source/original';
import { movePlace, type Place } from '../source/place';
import { isSuppressed } from '../source/suppression';
import { functionAround, isFunction } from '../syntax/functions';
import { parentOf, statementAround, type Node } from '../syntax/tree';
import type { Diagnosis } from './advice';
import { fateOf } from './flow/fate';
import type { Fate } from './flow/outcome';
import { baselineKey } from './key';
import { classify, type Parent } from './patterns';
import type { Drop } from './site/drop';

/** Each fact that few callers need is a function. */
export interface Site {
  /** The callee's name or the function's first token, so that every engine gives the same column. */
  place: Place;
  diagnosis(): Diagnosis;
  /** `file` is its path within the project. */
  key(file: string): string;
}

export function describeSite(drop: Drop, parent: Parent = {}): Site {
  return {
    place: placeOfDrop(drop),
    diagnosis: () => classify(drop, parent),
    key: (file) => baselineKey(nodeOf(drop), drop.step.place, file),
  };
}

export function nodeOf({ kind, step }: Drop): Node | undefined {
  return kind === 'call' ? step.call : step.fn;
}

/** Whether a comment in the original source sets a finding at this drop aside. */
export function isSetAside(drop: Drop, source: string | undefined, linterRule?: RegExp): boolean {
  const { file, line } = placeOfDrop(drop).frame;
  const node = nodeOf(drop);
  // A linter's comment goes above the start of the statement.
  const start = node && movePlace(drop.step.place, statementAround(node).start).frame;
  return !!source && isSuppressed(source, [line, start?.file === file ? start.line : line], linterRule);
}

/** The drop that a call or a function would be, where no run says more. `place` is any place in its script. */
export function dropAt(node: Node, place: Place, fate?: Fate): Drop {
  if (isFunction(node)) return { kind: 'function', step: { place, fn: node } };
  return { kind: 'call', step: { place, call: node, fate: fate ?? fateOf(node), fn: functionAround(node) } };
}

function placeOfDrop({ kind, step: { place, call, fn, body, fate } }: Drop): Place {
  if (kind === 'function') return fn ? placeOfFunction(place, fn, body) : place;
  const exit = fate?.obstacle === 'cleanUp' && fate.at && parentOf(fate.at);
  if (exit) return movePlace(place, exit.start);
  return call ? placeOfCall(place, call) : place;
}
