// Code in, and tagged code out. A tag is shown as «value:tag», and the `try` around a function as «try:tag».
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { source } from '../support/core.mjs';

const { addTags } = source('src/tags/write/tagger');

const TAGGED = {
  'a; save();': 'a; «save():dd~nc»;',
  'const saving = save();': 'const saving = «save():ks~no»;',
  'track(await save());': ';«track(await save()):dd»;',
  'a; load().then(use);': 'a; «load().then(use):dc~nc»;',
  'a; load().catch(console.log(1));': 'a; «load().catch(console.log(1)):dkcatch~nc»;',
  'await save();': 'await save();',
  'await Promise.all([save()]);': 'await Promise.all([save()]);',
  'await db.all([save()]);': 'await db.all([«save():kpall~ua»]);',
  'a; console.log(1);': 'a; console.log(1);',
  'const name = text.trim();': 'const name = text.trim();',
  'a; directory.bind(user);': 'a; «directory.bind(user):dd~nc»;',
  "a; require('./a');": "a; require('./a');",
  "import { openBlock as _open, nextTick } from 'vue'; _open(); nextTick(run);":
    "import { openBlock as _open, nextTick } from 'vue'; _open(); «nextTick(run):dd»;",
  'a; /* @__PURE__ */ make();': 'a; /* @__PURE__ */ make();',
  'a; setTimeout(async () => { await save(); });': 'a; setTimeout(async () => { await save(); «try:iisetTimeout»});',
};

const HAS_RUNTIME = 'typeof $traceDangling$=="function"';

function shortened(code) {
  return code
    .replaceAll('/*#__PURE__*/', '')
    .replaceAll(HAS_RUNTIME, 'R')
    .replace(
      /\(\(\$v=>typeof \$v=="object"&&R\?\$traceDangling\$\(\$v,"([^|]*)[^"]*"\):\$v\)\((.*?\))\)\)(?=[;\]])/g,
      '«$2:$1»',
    )
    .replace(/var \$t=R\?\$traceDangling\$\.now\(\):0;try\{/, '')
    .replace(/\}catch\(e\)\{throw R\?\$traceDangling\$\.failed\(e,"([^|]*)[^"]*",\$t\):e\}/, '«try:$1»');
}

for (const [code, expected] of Object.entries(TAGGED)) {
  test(code, () => {
    const tagged = addTags({ code, file: '/app/main.js', locate: ({ site }) => ({ site }) });
    assert.equal(shortened(tagged.code), expected);
  });
}

test('released codes keep their pattern, and a code from another release gets neutral words', () => {
  const { adviceOn, decodeTag } = source('src/analysis/advice', 'src/tags/format');
  const read = (code) => adviceOn(decodeTag(`d${code}|app.js:1:1`));
  const RELEASED = {
    'floating-call': 'dsve',
    'missing-catch': 'ck',
    'missing-return': 'r',
    'side-branch': 'b',
    'then-second-argument': '2',
    'catch-rethrows': 'wKN',
    'async-callback': 'ifu',
    'async-executor': 'x',
    'awaited-too-late': 'lyogL',
    'in-dependency': 'PRA',
    unknown: 'pjnz',
  };
  for (const [pattern, codes] of Object.entries(RELEASED)) {
    for (const code of codes) assert.equal(read(code).pattern, pattern, code);
  }
  assert.match(read('9').advice, /Another release of trace-dangling wrote its tag/);
});
