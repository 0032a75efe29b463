// What a stack alone shows of a floating promise. Most end here, before any source is read or any parser is loaded.
import { ownerOf } from '../source/owner';
import type { RawFrame } from '../source/stack';
import { builtInNamed } from './built-ins';

export function isPlainlyQuiet(stack: RawFrame[]): boolean {
  const [top] = stack;
  const builtIn = top && !top.file ? top.functionName?.split('.').at(-1) : undefined;
  const callers = stack.filter(({ isAsync }) => !isAsync);
  return !!builtInNamed(builtIn).neverRejects || !callers.some(({ file }) => ownerOf(file) === 'app');
}
