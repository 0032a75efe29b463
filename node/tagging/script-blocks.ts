// The script block of a page or a component may come to us as a module of its own, with lines counted from its start.
import type { Frame } from '../../src/source/frames';
import { offsetOf, positionOf } from '../../src/source/script';

/** Gives a position in the text that the user wrote. Gives nothing when it has none. */
export type Move = (site: Frame) => Frame | undefined;

interface Word {
  text: string;
  offset: number;
}

const SCRIPT_ELEMENT = /(<script\b[^>]*>)([^]*?)<\/script>/gi;
const STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`|\/\/.*|\/\*[^]*?\*\//g;
const WORD = /(?<![\w$])[A-Za-z_$][\w$]*/g;

/** Gives nothing when `block` is the whole file, whose positions are right already. */
export function moveIntoPage(block: string, page: string): Move | undefined {
  const elements = [...page.matchAll(SCRIPT_ELEMENT)];
  if (!elements.length || block === page || /^\s*<script\b/m.test(block)) return;
  // Astro prints a block again in its own style, and gives no map. Its words stay the same, and in the same order.
  const words = wordsIn(block, 0);
  const written = elements
    .map(({ 1: opening = '', 2: text = '', index }) => wordsIn(text, index + opening.length))
    .find((others) => others.length === words.length && others.every(({ text }, index) => text === words[index]?.text));
  const [blockScript, pageScript] = [{ text: block }, { text: page }];
  return (site) => {
    const offset = offsetOf(blockScript, site) ?? Infinity;
    const index = words.findLastIndex((word) => word.offset <= offset);
    const [from, to] = [words[index], written?.[index]];
    if (!from || !to) return;
    // A site at punctuation, such as the parenthesis of `() => …`, is found by counting that character from the word.
    const char = block.charAt(offset);
    const skipped = block.slice(from.offset, offset).split(char).length - 1;
    return { file: site.file, ...positionOf(pageScript, indexAfter(page, to.offset, char, skipped)) };
  };
}

/** The first `char` from `start` on that has `skipped` others before it. */
function indexAfter(text: string, start: number, char: string, skipped: number): number {
  let index = text.indexOf(char, start);
  for (let left = skipped; left > 0 && index >= 0; left--) index = text.indexOf(char, index + 1);
  return index < 0 ? start : index;
}

function wordsIn(code: string, start: number): Word[] {
  const withoutComments = code.replace(STRING_OR_COMMENT, (text) => (text[0] === '/' ? ' '.repeat(text.length) : text));
  return Array.from(withoutComments.matchAll(WORD), ({ 0: text, index }) => ({ text, offset: start + index }));
}
