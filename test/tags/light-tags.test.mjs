// Which files of a package are parsed, and which of its calls get a tag.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { source } from '../support/core.mjs';

const { addTags } = source('src/tags/write/tagger');
const { mayHandlePromises } = source('src/tags/write/skim');

const IS_PARSED = {
  'async function save() {}': true,
  'load().then(use);': true,
  'const read = promisify(readFile);': true,
  '/* A comment. */ new Promise(run);': true,
  "const all = '**/*'; await load(); // */": true,
  'function cors(request, next) {\n  next();\n}': true,
  'function run(task, done) { if (done) done(null); }': true,
  'const each = listener => { listener.call(this); };': true,
  'function run({ onEnd = noop }) { onEnd?.(); }': true,
  '/**\n * Gives a Promise.\n */\n// await it\nexports.add = (a, b) => a + b;': false,
  'function map(rows, change) { return change(rows); }': false,
  'function check(value) { validate(value); }': false,
  'class A {\n  size(size) {\n  }\n}': false,
};

for (const [code, isParsed] of Object.entries(IS_PARSED)) {
  test(`${isParsed ? 'parsed' : 'not parsed'}: ${code}`, () => assert.equal(mayHandlePromises(code), isParsed));
}

/** Each `|` stands just before the name of a call that must get a tag. No other call may get one. */
const CALLS = [
  'async function save(db) { const row = db.|find(); |check(row); }',
  'function load(db) { db.|rows().list.|forEach((row) => { const one = row.|read(); }); return |new Promise(db.run); }',
  'class A { async save() {} run(other) { const saving = other.|save(); } }',
  'async function a(db) { await db.write(); } function b(db) { const writing = db.|write(); }',
  'class A { async save() {} relay() { return this.|save(); } } function run(a) { const kept = a.|relay(); }',
  'function run(limit) { const done = |limit(async () => {}); }',
  'function cors(next) { |next(); }',
  'function run(){!async function(){await 0}|()}',
  'function run(a){a.isOpen&&a.|flush()}',
  'function run(a){a.isOpen?a.|flush():a.|open()}',
  'function run(a){return a.|flush(),a.size}',
  'class A { constructor(db) { this.ready = db.|connect(); } }',
  'class A { send(db) { return db.write(); } } function run(a) { a.|send(); }',
  'class A { save() { this.driver.|save(); } }',
  'class Point { move() {} } const point = new Point(); class Shape { move() { point.move(); } }',
  'class Vector { copy() { return this; } } function move(a, b, list) { a.copy(b); list.push(a); }',
  'function clone(value, copy) { const result = copy(value); if (value.isDeep()) return copy(result); }',
];

for (const marked of CALLS) {
  test(marked, () => {
    const code = marked.replaceAll('|', '');
    const columns = new Set();
    function locate({ site, role }) {
      // The other roles are those of async functions.
      if ('dkr'.includes(role)) columns.add(site.column);
      return { site };
    }
    addTags({ code, file: '/app/node_modules/a/index.js', locate, wantsPackage: () => true });
    const found = [...code].map((char, index) => (columns.has(index + 1) ? `|${char}` : char)).join('');
    assert.equal(found, marked);
  });
}
