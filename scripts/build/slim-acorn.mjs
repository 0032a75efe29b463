// A fifth of acorn checks that regular expressions are well formed, which the engine has done already.
// `parse.ts` turns that check off. This Rollup plugin leaves its code out, since tree-shaking cannot.
import MagicString from 'magic-string';

const CHECKS_REGEXPS =
  /^pp\S*\.regexp_\w+ =|^RegExpValidationState\.prototype\.(?!reset)|^for \([^]*buildUnicodeData\(/;

// acorn lists the letters of identifiers in strings. A user's minifier writes those unescaped, and on a page that
// names no charset they then make a broken RegExp, which stops the whole bundle.
const LETTERS = new Map([
  ['nonASCIIidentifierStart', String.raw`/\p{ID_Start}/u`],
  ['nonASCIIidentifier', String.raw`/[\p{ID_Continue}\u200c\u200d]/u`],
  ['astralIdentifierStartCodes', String.raw`/\p{ID_Start}/u`],
  ['astralIdentifierCodes', String.raw`/\p{ID_Continue}/u`],
]);
// At the end of a text, the code is NaN.
const IS_IN_SET = 'function isInAstralSet(code, set) { return code > 0 && set.test(String.fromCodePoint(code)); }';

export const slimAcorn = {
  name: 'slim-acorn',
  transform(code, id) {
    if (!/[\\/]acorn\.mjs$/.test(id)) return null;
    const slim = new MagicString(code);
    for (const { start, end, id: declared, declarations: [variable] = [] } of this.parse(code).body) {
      if (CHECKS_REGEXPS.test(code.slice(start, end))) slim.remove(start, end);
      if (declared?.name === 'isInAstralSet') slim.update(start, end, IS_IN_SET);
      const letters = LETTERS.get(variable?.id.name);
      if (letters) slim.update(variable.init.start, variable.init.end, letters);
    }
    return { code: slim.toString(), map: { mappings: '' } };
  },
};
