// With no charset declared, a browser reads a classic script in the page's encoding, and counts columns in that text.
// Editors and source maps count them in the text that was written.
import { orNothing } from '../../src/runtime/attempt';
import { lineOf } from '../../src/source/lines';
import type { Script } from '../../src/source/script';

export type Decoded = Pick<Script, 'text' | 'shown' | 'shownColumn'>;

const NOT_ASCII = /[\u0080-\uffff]+/g;

/** The text that the engine ran. `url` is the address in the script element. */
export function decodeScript(bytes: Uint8Array, url: string, contentType: string | null): Decoded {
  const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const decoder = hasMark ? undefined : legacyDecoderOf(url, contentType);
  if (!decoder) return { text: new TextDecoder().decode(bytes) };
  const text = decoder.decode(bytes);
  const shown = orNothing(() => new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  // What is not UTF-8 was written in the encoding that it was read in.
  if (shown === undefined || shown === text) return { text };
  return { text, shown, shownColumn: (line, column) => moveColumn(column, lineOf(text, line), lineOf(shown, line)) };
}

/** Gives nothing for UTF-8, in which every module is read. */
function legacyDecoderOf(url: string, contentType: string | null): TextDecoder | undefined {
  const element = Array.from(globalThis.document?.scripts ?? []).find(({ src }) => src === url);
  if (!element || element.type === 'module') return;
  const labels = [/charset="?([^\s";]+)/i.exec(contentType ?? '')?.[1], element.getAttribute('charset')];
  const declared = labels.map((label) => label && orNothing(() => new TextDecoder(label))).find(Boolean);
  const decoder = declared || orNothing(() => new TextDecoder(document.characterSet));
  return decoder?.encoding === 'utf-8' ? undefined : decoder;
}

/** The two readings of a line differ only in the length of each run that is not ASCII. */
function moveColumn(column: number, from = '', to = ''): number {
  const passed = from.slice(0, column - 1).match(NOT_ASCII) ?? [];
  const same = to.match(NOT_ASCII)?.slice(0, passed.length) ?? [];
  return column - passed.join('').length + same.join('').length;
}
