// No stack, source or reason may make the core throw or hang. It hides its own failures from users, so `debug` shows them here.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { realFiles, SEEDED, source } from '../support/core.mjs';

const { explain, setDebug } = source('src/report/explain', 'src/runtime/attempt');
const { render } = source('src/report/deliver/text');
const { stackOf } = source('src/source/stack');
const { parseLine } = source('src/source/frame-line');

const WORDS = [
  ...'()[]{}`\'"/\\,;:.=?*\n ',
  ...'${ => ?. && || ?? // /* */ a b then catch async await return new function class const var if of try throw yield void import super all push map'.split(
    ' ',
  ),
];
const FRAME_PARTS = [
  ...'@*()[]:/\\ \n',
  '    at ',
  'async ',
  'eval at ',
  'file://',
  '%',
  'C:',
  '<anonymous>',
  'native',
  'a.js',
  ':1',
  ':2:3',
  ' > ',
];
const madeOf = (parts, separator) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 60, size: 'max' }).map((chosen) => chosen.join(separator));
const offsets = fc.array(fc.nat(), { minLength: 1, maxLength: 8 });
let files = 0;

/** Gives the report. Only code that nests without end may fill the stack. */
function assertExplains(text, chosen, reason, script = { text }) {
  const failures = [];
  setDebug((failure) => failures.push(failure));
  // A new name each time, since results are cached by file.
  const file = `/app/${files++}.js`;
  const stack = chosen.map((offset, index) => {
    const lines = text.slice(0, offset % (text.length + 2)).split('\n');
    return { file, line: lines.length, column: lines.at(-1).length + 1, isEntry: !index };
  });
  const report = explain(
    { reason, stack, through: [stack, stack] },
    { parseLine, scriptOf: () => script, portableName: String, isTracersFrame: () => false },
  );
  assert.ok(!report.site || report.site.line <= text.split(/[\n\r\u2028\u2029]/).length);
  assert.doesNotMatch(render(report), /(?![\n\t])\p{Cc}/u);
  assert.deepEqual(
    failures.filter((failure) => !failure.includes('Maximum call stack')),
    [],
  );
  assert.ok(report.site || report.notes.length, 'no site, and no reason for that');
  return report;
}

describe('fuzzing', () => {
  test('sources made of tokens, or of anything', () => {
    fc.assert(
      fc.property(
        fc.oneof(madeOf(WORDS, ' '), madeOf(WORDS, ''), fc.string({ unit: 'binary' })),
        offsets,
        (text, chosen) => void assertExplains(text, chosen),
      ),
      { ...SEEDED, numRuns: 20_000 },
    );
  });

  test('real files, whole and cut', () => {
    const real = fc.constantFrom(
      ...realFiles('.js', ['express/lib', 'fastify/lib', 'creed/dist']).map(({ text }) => text),
    );
    fc.assert(
      fc.property(
        real,
        fc.nat(1),
        offsets,
        (text, cut, chosen) => void assertExplains(text.slice(cut * (chosen[0] % 500)), chosen),
      ),
      { ...SEEDED, numRuns: 400 },
    );
  });

  test('each call in real files gets a site from its syntax', () => {
    const reports = realFiles('.js', ['fastify/lib']).flatMap(({ text }) =>
      [...text.matchAll(/(?<=^ +)[\w$]+\(.*\)$/gm)].slice(0, 5).map(({ index }) => assertExplains(text, [index])),
    );
    const unread = reports.filter(({ site, inferred }) => !site || inferred);
    assert.deepEqual([reports.length > 50, unread.map(({ codeFrame, notes }) => codeFrame ?? notes)], [true, []]);
  });

  test('these tests fail when the analysis does', () => {
    const brokenTree = {
      type: 'Program',
      start: 0,
      end: 3,
      get body() {
        throw new Error('broken');
      },
    };
    assert.throws(() => assertExplains('f()', [0], undefined, { text: 'f()', tree: brokenTree }), /internal failure/);
  });

  test('sources that nest or repeat without end', () => {
    for (const unit of [
      '(',
      '[a,',
      '`${',
      'a=',
      'a?a:',
      'a=>',
      '{',
      'a();',
      'x=f();y=x;x=y;',
      'x=f(x),',
      'x=f()||x?x:',
      'f(a)\n',
      '{a:',
      '/[',
      '"\\',
    ]) {
      const text = `${unit.repeat(20_000)}f()`;
      assertExplains(text, [text.length - 3, text.length >> 1]);
      assertExplains(text, [Math.max(0, text.indexOf('f('))]);
    }
  });

  test('reasons', () => {
    const anything = fc.anything({
      withBigInt: true,
      withBoxedValues: true,
      withMap: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      stringUnit: 'binary',
    });
    const errorLike = fc.record(
      {
        name: anything,
        message: anything,
        stack: madeOf(FRAME_PARTS, ''),
        cause: anything,
        errors: anything,
        code: anything,
      },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(fc.oneof(anything, errorLike), (reason) => void assertExplains('f()', [0], reason)),
      { ...SEEDED, numRuns: 2000 },
    );
  });

  test('stacks', () => {
    fc.assert(
      fc.property(madeOf(FRAME_PARTS, ''), fc.constantFrom(1, 30), (text, times) => {
        for (const { file, line, column } of stackOf({ stack: text.repeat(times) }, { parseLine }))
          assert.ok(typeof file === 'string' && line >= 0 && column >= 0);
      }),
      { ...SEEDED, numRuns: 5000 },
    );
  });
});
