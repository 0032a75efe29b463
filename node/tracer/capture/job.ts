import type { AsyncStep, Origin } from './origin';

/** The microtask that is running. Only the hooks write this. */
export const job = {
  /** Microtasks are numbered in the order in which they run. */
  number: 0,
  /** The promise whose reaction is running, and its record. Outside a microtask there is neither. */
  promise: undefined as object | undefined,
  origin: undefined as Origin | undefined,
  /** The step that this microtask is, once something has asked for it. */
  step: undefined as AsyncStep | undefined,
  /** The id that the next promise gets. */
  nextId: 0,
};
