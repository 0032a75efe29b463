// Whatever the layout of a program, the site is the same token and the pattern is the same.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import jsTokens from 'js-tokens';
import { fixturesOf, folderWith, traced } from '../support/run.mjs';
import { SEEDED } from '../support/core.mjs';

const PROGRAMS = [
  'awaited-too-late.mjs',
  'cached-then-returned.cjs',
  'chain-over-lines.cjs',
  'class-field.cjs',
  'comma-returns.cjs',
  'finally-side-branch.cjs',
  'foreach-async.cjs',
  'getter.cjs',
  'logical-operators.cjs',
  'missing-return.cjs',
  'optional-call.cjs',
  'tagged-template.cjs',
];
const SAME_LINE = [' ', ' ', '\t', ' /* return f( */ ', ' /*`*/ '];
const NEW_LINE = ['\n', '\r\n', '\n\n\t', ' // await "x\n'];
/** A line break here would end the statement. */
const NO_BREAK = { after: /^(return|throw|async|yield)$/, before: /^(=>|\+\+|--)$/ };

function layOut(tokens, choices) {
  let text = '';
  const positions = tokens.map((token, index) => {
    const fillers =
      NO_BREAK.after.test(tokens[index - 1]) || NO_BREAK.before.test(token) ? SAME_LINE : [...SAME_LINE, ...NEW_LINE];
    text += fillers[choices[index % choices.length] % fillers.length];
    const lines = text.split('\n');
    text += token;
    return `${lines.length}:${lines.at(-1).length + 1}`;
  });
  return { text, positions };
}

async function verdictOn(name, { text, positions }) {
  const [{ site, pattern }] = (await traced([name], { cwd: folderWith({ [name]: text }) })).reports;
  return { token: positions.indexOf(`${site.line}:${site.column}`), pattern };
}

describe('reformatting moves the site with it', { concurrency: 2 }, () => {
  for (const [index, name] of PROGRAMS.entries()) {
    test(name, async () => {
      const program = readFileSync(fixturesOf(import.meta.url)(`../../hooks/fixtures/programs/${name}`), 'utf8');
      const tokens = [...jsTokens(program)]
        .filter(({ type }) => !/Comment|WhiteSpace|LineTerminator/.test(type))
        .map(({ value }) => value);
      const expected = await verdictOn(name, layOut(tokens, [0]));
      assert.ok(expected.token >= 0);
      await fc.assert(
        fc.asyncProperty(fc.array(fc.nat(99), { minLength: 50, maxLength: 100 }), async (choices) => {
          assert.deepEqual(await verdictOn(name, layOut(tokens, choices)), expected);
        }),
        { seed: SEEDED.seed + index, numRuns: 6, endOnFailure: true },
      );
    });
  }
});
