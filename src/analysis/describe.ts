// The facts of one site, from its syntax. Hooks add what they saw run, the tagger writes them into the code, and the
// baseline keeps an entry for as long as its site may float.
import { placeOfCall, placeOfFunction } from '../source/original';
import { movePlace, type Place } from '../source/place';
import { isSuppressed } from '../source/suppression';
import { functionAround, isFunction } from '../syntax/functions';
import { parentOf, statementAround, type Node } from '../syntax/tree';
import type { Diagnosis } from './advice';
import { callCanFail, functionCanFail } from './can-fail';
import { fateOf, type Fate } from './flow/fate';
import { baselineKey } from './key';
import { mayFloat } from './may-float';
import { classify, type Parent } from './patterns';
import type { Drop } from './site/drop';

/** Each fact that few callers need is a function. */
export interface Site {
  /** The callee's name or the function's first token, so that every engine gives the same column. */
  place: Place;
  diagnosis(): Diagnosis;
  /** `file` is its path within the project. */
  key(file: string): string;
  /** Whether its promise can reject, as far as its own file shows. */
  canFail(): boolean;
  /** Whether some run could leave its promise with no handler. Only such a site is ever a finding. */
  mayFloat(): boolean;
  /** Whether a comment in the original source sets it aside. */
  isSuppressed(source?: string, linterRule?: RegExp): boolean;
}

export function describeSite(drop: Drop, parent: Parent = {}): Site {
  const node = drop.kind === 'call' ? drop.step.call : drop.step.fn;
  const place = placeOfDrop(drop);
  return {
    place,
    diagnosis: () => classify(drop, parent),
    key: (file) => baselineKey(node, drop.step.place, file),
    canFail: () => !node || (isFunction(node) ? functionCanFail(node) : callCanFail(node)),
    mayFloat: () => !!node && mayFloat(node),
    isSuppressed(source = place.source, linterRule) {
      const { file, line } = place.frame;
      // A linter's comment goes above the start of the statement.
      const start = node && movePlace(drop.step.place, statementAround(node).start).frame;
      return !!source && isSuppressed(source, [line, start?.file === file ? start.line : line], linterRule);
    },
  };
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
