// What a mock stands for. An automock returns `undefined`, so only the real function shows that it must be awaited.
import { types } from 'node:util';
import type { MockOf } from '../../../src/report/floating';
import { peek } from '../../../src/runtime/attempt';
import { chainFrom } from '../../../src/runtime/chain';

/** What TypeScript, esbuild, Babel and SWC leave of an async function. */
const LOWERED =
  /^[^{]*(\{\s*(var \w+ = this;\s*)?return|=>)\s*\(?(0, )?([\w$.]*(__awaiter|__async|_async_?[tT]o_?[gG]enerator)|_\w+\.apply\(this, arguments\))/;
const RETURNS_PROMISE = /^[^{]*(\{\s*return|=>)\s*(new Promise\b|Promise\.)/;
const RETURNS_VALUE = /\breturn\s*[^\s;}]|^[^{]*=>\s*[^\s{]/;

/** Gives nothing for a function that surely gives no promise. */
export function mockOf(original: unknown): MockOf | undefined {
  if (typeof original !== 'function' || types.isGeneratorFunction(original)) return;
  if (types.isAsyncFunction(original)) return 'async';
  const text = Function.prototype.toString.call(original);
  if (LOWERED.test(text) || RETURNS_PROMISE.test(text)) return 'async';
  return RETURNS_VALUE.test(text) && !text.startsWith('class') ? 'unknown' : undefined;
}

/** The method that a spy is about to replace. A getter is not run, since a test may count its calls. */
export function methodOf(owner: unknown, key: unknown): unknown {
  const holders = Object(owner) === owner ? chainFrom(owner as object, Object.getPrototypeOf) : [];
  const found = holders.map((holder) => Object.getOwnPropertyDescriptor(holder, key as string)).find(Boolean);
  // A compiler gives each export a getter that only reads a variable.
  const isExport =
    found?.get && (peek(owner, '__esModule') || Reflect.get(Object(owner), Symbol.toStringTag) === 'Module');
  return isExport ? peek(owner, key as string) : found?.value;
}
