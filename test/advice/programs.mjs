// Small programs that drop a promise, each with the twin that its author meant to write.
//
// In a context, BUG stands for the drop and WORK for the promise that should be waited for. `/*async*/` and `/*await*/`
// are the places that an edit may fill in. A context has `runsOn` only where its author may have meant not to wait.
// `moved` is the context once its code has been moved, where the advice asks for that.

export const PRELUDE = `const { test, beforeEach, describe, beforeAll } = require('runner');
const note = (what) => console.log(what?.message ?? what);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const save = async () => { await sleep(5); if (process.env.FAILS) throw new Error('full'); note('saved'); return { id: 0 }; };
const start = () => ({ done: save() });
const rows = [1];
`;

/** It runs each test in turn, and waits for its promise or its `done`. */
export const RUNNER = `const steps = [];
exports.test = exports.beforeEach = exports.beforeAll = (...args) => void steps.push(args.at(-1));
exports.describe = (_, declare) => void declare();
const run = (step) => (step.length ? new Promise((resolve, reject) => step((error) => (error ? reject(error) : resolve()))) : step());
setImmediate(async () => {
  for (const step of steps) await (async () => run(step))().then(() => console.log('passed'), (error) => console.log('failed:', error.message));
});`;

const called = (code) => `${code}\n(async () => { /*await*/ main(); note('end'); })().catch(note);`;
const inMain = (body) => called(`async function main() { ${body} }`).replace('/*await*/ main', 'await main');
const waitsIn = (template) => ({ code: template('BUG'), twin: filled(template('await WORK;')) });
const mayRunOn = (template) => ({ ...waitsIn(template), runsOn: template('WORK.catch(note);') });

export function filled(code) {
  return code.replace(/\/\*(async|await)\*\//g, '$1');
}

export const CONTEXTS = {
  'an async function': mayRunOn((drop) => inMain(`${drop} note('next');`)),
  'a plain function': mayRunOn((drop) => called(`/*async*/ function main() { ${drop} note('next'); }`)),
  'a test': waitsIn((drop) => `test('a', /*async*/ () => { ${drop} });`),
  'an async test': waitsIn((drop) => `test('a', async () => { ${drop} note('next'); });`),
  'a hook': waitsIn((drop) => `beforeEach(/*async*/ () => { ${drop} }); test('a', () => note('next'));`),
  'a try with a catch': waitsIn((drop) => inMain(`try { ${drop} } catch (error) { note('caught'); }`)),
  'a try with a finally': waitsIn((drop) =>
    inMain(`await sleep(1).then(/*async*/ () => { try { ${drop} } finally { note('closed'); } });`),
  ),
  'an executor': {
    code: inMain(`await new Promise((resolve, reject) => { onSaved = resolve; BUG });`),
    twin: inMain('await WORK;'),
    moved: inMain('await (async () => { BUG })();'),
    // Here the work itself ends the wait.
    edit: (code) => `let onSaved;\n${code.replace("note('saved');", '$& setImmediate(() => onSaved?.());')}`,
  },
};

/** These are tried with the plainest drop only. */
export const OTHER_CONTEXTS = {
  'the end of a callback of then': mayRunOn((drop) => inMain(`await sleep(1).then(/*async*/ () => { ${drop} });`)),
  'the middle of a callback of then': waitsIn((drop) =>
    inMain(`await sleep(1).then(/*async*/ () => { ${drop} note('next'); });`),
  ),
  'a helper of a test': waitsIn(
    (drop) => `/*async*/ function seed() { ${drop} }\ntest('a', /*async*/ () => { /*await*/ seed(); });`,
  ),
  'a loop in a test': {
    code: `test('a', async () => { rows.forEach(() => { BUG }); });`,
    twin: `test('a', () => WORK);`,
    moved: `test('a', async () => { for (const row of rows) { BUG } });`,
  },
  'a timer in a test': {
    code: `test('a', () => { setTimeout(() => { BUG }); });`,
    twin: `test('a', () => WORK);`,
    moved: `test('a', async () => { await new Promise((resolve, reject) => setTimeout(() => { BUG })); });`,
  },
  'a test that calls done next': {
    code: `test('a', (done) => { BUG done(); });`,
    twin: `test('a', () => WORK);`,
    moved: `test('a', async () => { BUG });`,
  },
  'a test whose done has another name': {
    code: `test('a', (finish) => { BUG finish(); });`,
    twin: `test('a', () => WORK);`,
    moved: `test('a', async () => { BUG });`,
  },
  'a suite': {
    code: `describe('all', () => { BUG test('a', () => note('next')); });`,
    twin: `beforeAll(() => WORK); test('a', () => note('next'));`,
    moved: `describe('all', () => { beforeAll(async () => { BUG }); test('a', () => note('next')); });`,
  },
  'an executor that resolves next': {
    code: inMain('await new Promise((resolve, reject) => { BUG resolve(); });'),
    twin: inMain('await WORK;'),
    moved: inMain('await new Promise((resolve, reject) => { BUG });'),
  },
  'a timer': { code: 'setTimeout(() => { BUG });', runsOn: 'setTimeout(() => WORK.catch(note));' },
  'an async timer': { code: 'setTimeout(async () => { BUG });', runsOn: 'setTimeout(() => WORK.catch(note));' },
  'a constructor': {
    ...mayRunOn((drop) => inMain(`${drop} note('next');`)),
    code: inMain(`new (class { constructor() { BUG note('next'); } })();`),
    moved: inMain(`await new (class { async open() { BUG note('next'); } })().open();`),
  },
};

/** Each is a drop, with the promise in «», and the promise that its author meant to wait for. */
export const DROPS = {
  'floating-call': ['«save()»;', 'save()'],
  'floating-call, stored': ['const saving = «save()»;', 'save()'],
  'missing-catch': ['«save().then(String)»;', 'save()'],
  'then-second-argument': ['«sleep(1).then(save, note)»;', 'save()'],
  'catch-rethrows': ['«save().catch((error) => { throw error; })»;', 'save()'],
  'async-callback': ['«rows.forEach(async () => { await save(); })»;', 'save()'],
};

/** Code that takes the promise for its result. It is tried in each context that waits for what follows. */
export const USES = {
  'a property': "const event = «save()»; switch (event.id) { case 0: note('first'); break; default: note('other'); }",
  'a condition': "if («save().then(({ id }) => id)») note('allowed');",
  'a negated variable': "const isAllowed = «save().then(({ id }) => id)»; if (!isAllowed) note('refused');",
  'a destructuring': 'const { id } = «save()»; note(id);',
  'an argument': 'note(JSON.stringify(«save()»));',
};
