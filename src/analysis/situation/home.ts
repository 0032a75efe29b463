// The function that a site is in, as its author wrote it, and who gets what that function returns.
import { callOf } from '../../syntax/calls';
import { functionAround, isFunction, isPause, ownNodesOf, type Fn } from '../../syntax/functions';
import { hasImportOrExport } from '../../syntax/imports';
import { isAsync, writtenAs } from '../../syntax/lowered';
import { testCallOf, type TestCall } from '../../syntax/test-calls';
import { ancestry, parentOf, programOf, type Node } from '../../syntax/tree';
import { collectsResults, dropsResultsAtOnce, EMITTER_METHOD, REACT_EFFECT } from '../built-ins';
import { fateOf } from '../flow/fate';
import { ANY, isWaitedFor } from '../flow/outcome';
import { ignoresResult, isLinkOfChain, receiverOfValue, receiversOf, usesOf, type Receiver } from '../receivers';

export interface Home {
  /**
   * - `executor`: `new Promise(() => {})`
   * - `loop`: `rows.forEach(() => {})`
   * - `waited`: `load().then(() => {})` and `await transaction(() => {})`
   * - `listener`: `setTimeout(() => {})`
   * - `callback`: `router.get('/', () => {})`, whose caller may or may not wait
   * - `fixed`: code that cannot be made async, such as a constructor or the top of a script
   */
  kind: TestCall | 'executor' | 'loop' | 'waited' | 'listener' | 'callback' | 'function' | 'fixed';
  canAwait: boolean;
  /** It is absent at the top of a file, and in a class's field. */
  fn?: Node;
}

/** How many calls of helper functions are followed, on the way from a site to its test. */
const MOST_HELPERS = 2;
const MOST_CALLS = 20;

export function homeOf(node: Node): Home {
  const inner = functionAround(node);
  if (inner) return homeIn(inner);
  const program = programOf(node);
  const isAtTop = !ancestry(node).some(({ type }) => type === 'ClassBody');
  const canAwait = isAtTop && (hasImportOrExport(program) || ownNodesOf(program).some(isPause));
  return { kind: canAwait ? 'function' : 'fixed', canAwait };
}

/** The home of the code inside this function. */
export function homeIn(inner: Fn): Home {
  const fn = writtenAs(inner);
  const canAwait = isAsync(inner);
  const receivers = isFunction(fn) ? receiversOf(fn) : [receiverOfValue(fn) ?? []].flat();
  const kind = receivers.map(kindOfCallback).find(Boolean) ?? (canAwait || mayBeAsync(inner) ? 'function' : 'fixed');
  return { kind, canAwait, fn };
}

/** The test or hook that this code is a step of. A handler that a test gives to a server is none. */
export function testAround({ kind, fn }: Home, helpersLeft = MOST_HELPERS): 'test' | 'hook' | undefined {
  if (kind === 'test' || kind === 'hook') return kind;
  if (kind === 'suite') return 'test';
  if (!fn || kind === 'executor') return;
  if (kind === 'loop' || kind === 'waited' || kind === 'listener' || callOf(fn))
    return testAround(homeOf(fn), helpersLeft);
  const calls = isFunction(fn) && helpersLeft ? usesOf(fn).slice(0, MOST_CALLS).filter(callOf) : [];
  return calls.map((call) => testAround(homeOf(call), helpersLeft - 1)).find(Boolean);
}

function kindOfCallback(receiver: Receiver): Home['kind'] | undefined {
  const { call, name = '' } = receiver;
  if (!call) return ignoresResult(receiver) || /^on[A-Z]/.test(name) ? 'listener' : undefined;
  if (name === 'Promise') return 'executor';
  const fate = fateOf(call, collectsResults(name) ? [ANY] : []);
  if (dropsResultsAtOnce(name)) return 'loop';
  if (collectsResults(name)) return isWaitedFor(fate) || fate.outcome === 'returned' ? 'waited' : 'loop';
  if (ignoresResult(receiver) || EMITTER_METHOD.test(name) || REACT_EFFECT.test(name)) return 'listener';
  return testCallOf(call) ?? (isLinkOfChain(receiver) || isWaitedFor(fate) ? 'waited' : 'callback');
}

function mayBeAsync(fn: Fn): boolean {
  const definition = parentOf(fn) as Node;
  return !fn.generator && !('kind' in definition && ['constructor', 'get', 'set'].includes(definition.kind));
}
