// Decodes a map's `mappings` in steps between which its caller may pause. The library does it all at once.
import type { SourceMapSegment } from '@jridgewell/trace-mapping';

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const VALUES = Uint8Array.from({ length: 128 }, (_, code) => Math.max(0, DIGITS.indexOf(String.fromCharCode(code))));
const [COMMA, SEMICOLON] = [44, 59];
/** A digit has five bits of a number, and a sixth that says that more follow. */
const [BITS, MORE] = [5, 32];
const CHARACTERS_PER_STEP = 50_000;

export function* decodeMappings(text: string): Generator<void, SourceMapSegment[][]> {
  const lines: SourceMapSegment[][] = [[]];
  /** Each field is written as the change from the segment before: column, source, line, column in the source, name. */
  const fields = [0, 0, 0, 0, 0];
  let at = 0;

  function readNumber(): number {
    let value = 0;
    for (let shift = 0, digit = MORE; digit & MORE; shift += BITS) {
      digit = VALUES[text.charCodeAt(at++)] ?? 0;
      value |= (digit & (MORE - 1)) << shift;
    }
    return value & 1 ? -(value >>> 1) : value >>> 1;
  }

  function isAtEndOfSegment(): boolean {
    const code = text.charCodeAt(at);
    return code === COMMA || code === SEMICOLON || at >= text.length;
  }

  function readUpTo(end: number): void {
    while (at < end) {
      let count = 0;
      for (; !isAtEndOfSegment(); count++) fields[count] = (fields[count] ?? 0) + readNumber();
      if (count) lines[lines.length - 1]?.push(fields.slice(0, count) as SourceMapSegment);
      if (text.charCodeAt(at++) !== SEMICOLON) continue;
      lines.push([]);
      fields[0] = 0;
    }
  }

  while (at < text.length) {
    readUpTo(Math.min(text.length, at + CHARACTERS_PER_STEP));
    yield;
  }
  return lines;
}
