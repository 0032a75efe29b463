// Random programs, made of the syntax that a tag could change. Each logs all that it can see.
import fc from 'fast-check';

/** `E` stands for an expression, `S` for statements, `N` for a number of its own. */
const LEAVES = [
  'ok(N)',
  'bad(N)',
  'plain(N)',
  'box.method(N)',
  'Promise.reject(N)',
  'thenable(N)',
  'N',
  'kept',
  'sub(N)',
];
const EXPRESSIONS = [
  'plain(E)',
  'box?.method(E)',
  'none?.method(E).more()',
  'none?.(E)',
  'box.self().method(E)',
  'box.self?.().self().method(E)',
  '(box?.self()).method(E)',
  'new (box.maker())(E)',
  'new (box.maker()).Inner(E)',
  'new Promise((resolve) => resolve(E))',
  'ok(E).then((value) => (E))',
  'bad(E).catch(async (error) => (E))',
  'ok(E).finally(function () { S })',
  'Promise.all([E, E])',
  '[1, 2].map(async (item) => (E))',
  '[1, 2].forEach(async (item) => { S })',
  '(E, E)',
  '((E) ? E : E)',
  '((E) && (E))',
  '(kept = E)',
  'void plain(E)',
  'typeof box.method(E)',
  'delete box.self().missing',
  'box.self()`text ${typeof (E)}`',
  'call(async () => (E))',
  'call(async () => ({ key: E }))',
  'call(async (a = 1, b) /* => */ => // =>\n box.method(E))',
  'call(async () => await (E))',
  'call(async () => {})',
  'call(async function named(a, b) { S })',
  'call(async function () { "use strict"\n log(this === undefined); S })',
  'call(async function () { "use strict"})',
  'call(async function (e) { var e; function e() {} log(typeof e); S })',
  'call(async function () { log(typeof later); S\n function later() {} })',
  'call(async function () { try { return E } finally { log(N) } })',
  'call(async function () { try { return await (E) } catch (e) { throw e } })',
  'call(async function () { return eval("arguments.length") + typeof (E) })',
  'call(async function* () { yield E }).next()',
  'call(function (globalThis) { S })',
  'call({ async method() { S } }.method)',
  'new (class extends Base { field = E; constructor() { super(); super.method(N); } })().field',
];
const STATEMENTS = [
  'plain(E)',
  'box.method(E)',
  'kept = E',
  'kept = ok(N)\nfor (let i = 0; i < 2; i++) kept = kept.then(() => (E))',
  'if (N) {}box.method(E);box.method(E)',
  'kept = 1 // {\nbox.method(E)',
  'kept = `;\n{`\nbox.method(E)',
  'kept = function () {}\nbox.method(E)',
  'kept = /;/ /* ;\n; */\nbox.method(E)',
  'if (E) box.method(E)\nelse box.method(E)',
  'if (E) box.method(E); else { S }',
  'for (let i = 0; i < 2; i++) box.method(E)',
  'do box.method(E)\nwhile (false)',
  'label: box.method(E)',
  'switch (1) { case 1: box.method(E)\n default: box.method(E) }',
  'try { S } catch (e) { log(N) }',
  '{ const held = E; box.method(held) }',
  'if (N % 3 === 0) return box.method(E)',
  'if (N % 5 === 0) return(E)',
  'if (N % 7 === 0) throw N',
  'box.method(E).then?.(() => log(N), () => log(N))',
];

function filled(templates, depth) {
  return fc.constantFrom(...templates).chain((template) => {
    const parts = template.split(/\b([ES])\b/).map((part) => {
      if (part === 'E') return filled(depth > 0 ? [...LEAVES, ...EXPRESSIONS] : LEAVES, depth - 1);
      return part === 'S' ? statements(depth - 1) : fc.constant(part);
    });
    return fc.tuple(...parts).map((texts) => texts.join(''));
  });
}

function statements(depth) {
  return fc.array(filled(STATEMENTS, depth), { minLength: 1, maxLength: 3 }).map((list) => `\n${list.join('\n')}\n`);
}

export const program = statements(3).map((text) => {
  let count = 0;
  return `let kept;\ncall(function () {${text.replace(/\bN\b/g, () => ++count)}});`;
});
