// What a stack alone shows of a floating promise. Most end here, before any source is read or any parser is loaded.
import { ownerOf, packageOf } from '../source/owner';
import type { RawFrame } from '../source/stack';
import { isInMockingLibrary, isTestPath } from '../source/tests';
import { builtInNamed } from './built-ins';
import { withSlashes } from '../source/slashes';

export function isPlainlyQuiet(stack: RawFrame[]): boolean {
  const [top] = stack;
  const builtIn = top && !top.file ? top.functionName?.split('.').at(-1) : undefined;
  const files = new Set(stack.flatMap(({ file, isAsync }) => (file && !isAsync ? file : [])));
  const own = [...files].filter((file) => ownerOf(file) === 'app');
  // `Promise.resolve(1)` may be a test double's, if one file calls into another or into a mocking library.
  const mayBeDouble = own.length > 1 || [...files].some(isInMockingLibrary);
  const mayBeInTest = own.some((file) => isTestPath(withSlashes(file)));
  return !own.length || (!!builtInNamed(builtIn).neverRejects && !mayBeDouble && !mayBeInTest);
}

/**
 * A runner's sandbox has many of these. One is what an `await` makes: it has a parent, and no `then` on top of its stack.
 * The other comes from Jest's handlers of its own events, as under each call of `test()`.
 */
export function isMadeForOwnUse([top]: RawFrame[], hasParent: boolean): boolean {
  return !!top && ((hasParent && ownerOf(top.file) !== 'runtime') || packageOf(top.file) === 'jest-circus');
}

/** A spy calls `then` on the promise that it passes on, to record how it ends. */
export function isSpysHandler(stack: RawFrame[]): boolean {
  const [top, next] = stack;
  return !!top?.functionName?.endsWith('then') && isInMockingLibrary(next?.file ?? '');
}
