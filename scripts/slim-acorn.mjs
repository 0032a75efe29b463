// A fifth of acorn checks that regular expressions are well formed, which the engine has done already.
// `parse.ts` turns that check off. This Rollup plugin leaves its code out, since tree-shaking cannot.
import MagicString from 'magic-string';

const CHECKS_REGEXPS = /^pp\S*\.regexp_\w+ =|^for \([^]*buildUnicodeData\(/;

export const slimAcorn = {
  name: 'slim-acorn',
  transform(code, id) {
    if (!/[\\/]acorn\.mjs$/.test(id)) return null;
    const slim = new MagicString(code);
    for (const { start, end } of this.parse(code).body) {
      if (CHECKS_REGEXPS.test(code.slice(start, end))) slim.remove(start, end);
    }
    return { code: slim.toString(), map: slim.generateMap({ hires: 'boundary' }) };
  },
};
