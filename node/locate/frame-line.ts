import { parse } from 'stacktrace-parser';
import type { RawFrame } from '../../src/locate/stack';
import { pathOf } from './path';

/** Reads one line of a V8 stack, around the gaps in stacktrace-parser. */
export function parseLine(line: string): RawFrame | undefined {
  const [, async, rest] = /^\s+at (async )?(.*)/.exec(line) ?? [];
  if (!rest) return;
  // The parser misreads parentheses in a path, so it gets a stand-in for the file.
  const [, name = '', place = rest] = /^([^/\\]*?) \((.*)\)$/.exec(rest) ?? [];
  const file = place.replace(/(:\d+){1,2}$/, '');
  const [frame] = parse(`    at ${name} (/file${place.slice(file.length)})`);
  // Evaluated code has no file to read.
  const hasFile = frame?.lineNumber && !/^(eval at |<anonymous>$)/.test(file);
  return {
    file: hasFile ? pathOf(file) : '',
    line: frame?.lineNumber ?? 0,
    column: frame?.column ?? 1,
    functionName: name || undefined,
    isAsync: !!async,
  };
}
