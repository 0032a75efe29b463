import { inspect } from 'node:util';
import { attempt } from '../../src/attempt';

const BRIEF = { depth: 1, customInspect: false, showProxy: true, maxArrayLength: 10, maxStringLength: 200, breakLength: Infinity, colors: false };
const STATE = /^[^{]*\{\s*<(pending|rejected)>/;

// `inspect` is the only way to read a promise's state at once, and without handling it.
function show(promise: object): string {
  return attempt(() => inspect(promise, BRIEF)) ?? '';
}

export function stateOf(promise: object): string {
  return STATE.exec(show(promise))?.[1] ?? 'fulfilled';
}

/** Text that is equal for promises rejected with the same reason. Nothing when not rejected. */
export function rejectionText(promise: object): string | undefined {
  const text = show(promise);
  const match = STATE.exec(text);
  // Async hooks put ids of their own on each promise.
  return match?.[1] === 'rejected' ? text.slice(match[0].length).replace(/,\s*\[?Symbol\([^]*|\s*}$/, '').replace(/\s+/g, ' ') : undefined;
}
