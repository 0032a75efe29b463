// `inspect` is the only way to read a promise's state at once, and without handling it.
import { inspect } from 'node:util';
import { leavingUnformatted } from '../../../src/runtime/unformatted';
import { program } from '../../platform/program';

const BRIEF = {
  customInspect: false,
  showProxy: true,
  maxArrayLength: 10,
  maxStringLength: 200,
  breakLength: Infinity,
  colors: false,
};
const STATE = /^[^{]*\{\s*<(pending|rejected)>/;

const { prototype: errorPrototype } = program.Error;

function look(promise: object, depth: number, reason?: unknown): { state: string; text: string; error?: object } {
  const { result = '', error } = leavingUnformatted([errorPrototype, reason], () =>
    inspect(promise, { ...BRIEF, depth }),
  );
  // Node 20 gives up at an error that it cannot format. Few promises are fulfilled with one.
  const state = STATE.exec(result)?.[1] ?? (error && !result ? 'rejected' : 'fulfilled');
  return { state, text: result.replace(STATE, ''), error };
}

/** `reason` is an error that the promise may hold. */
export function stateOf(promise: object, reason?: unknown): string {
  return look(promise, 0, reason).state;
}

/** A value that is equal for promises rejected with the same reason. Gives nothing when not rejected. */
export function rejectionKey(promise: object, reason: unknown): unknown {
  const { state, text, error } = look(promise, 1, reason);
  if (state !== 'rejected') return;
  // Async hooks put ids of their own on each promise.
  return error ?? text.replace(/,\s*\[?Symbol\([^]*|\s*}$/, '').replace(/\s+/g, ' ');
}

export function isRejectedWith(promise: object, reason: unknown): boolean {
  const key = rejectionKey(promise, reason);
  if (typeof key !== 'string') return key !== undefined && key === reason;
  // For any other value, and for an error whose stack has been read, only the text can be compared.
  const shown = leavingUnformatted([errorPrototype, reason], () => inspect(reason, { ...BRIEF, depth: 0 })).result;
  return shown !== undefined && key.trim() === shown.replace(/\s+/g, ' ');
}
