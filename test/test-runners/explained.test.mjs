// Whose work a promise is, where a test is stuck, and what an earlier test left over, in each runner that we know.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { before, describe, test } from 'node:test';
import { blocksBySection } from '../support/docs.mjs';
import { linesOf } from '../support/marks.mjs';
import { CLI, fixturesOf, folderWith, MODULES, node, PACKAGE, ROOT } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';

const fixture = fixturesOf(import.meta.url, 'explained');
const OTHER_VERSIONS = path.join(ROOT, 'test/test-runners/node_modules');
const SET_UP = 'trace-dangling/register';

const jest = (modules) => ({
  runner: 'jest',
  start: [path.join(modules, 'jest/bin/jest.js'), '--runInBand', '--transform={}'],
  setUp: [`--setupFiles=${SET_UP}`, '--'],
});
const vitest = (folder, pool) => ({
  runner: 'vitest',
  start: [path.join(folder, 'vitest.mjs'), 'run', '--globals', `--pool=${pool}`],
  setUp: ['--config=set-up.mjs'],
});
const RUNNERS = {
  'node:test': { runner: 'node', start: ['--test'], setUp: ['--require', SET_UP] },
  Mocha: { runner: 'mocha', start: [path.join(MODULES, 'mocha/bin/mocha.js')], setUp: ['--require', SET_UP] },
  'Jest 29': jest(OTHER_VERSIONS),
  'Jest 30': jest(MODULES),
  'Vitest 3': vitest(path.join(MODULES, 'vitest'), 'threads'),
  'Vitest 4': vitest(path.join(OTHER_VERSIONS, 'vitest4'), 'forks'),
  'Vitest 5': { ...vitest(path.join(OTHER_VERSIONS, 'vitest5'), 'vmThreads'), options: needsNode(22) },
  Playwright: {
    runner: 'playwright',
    start: [path.join(ROOT, 'node_modules/@playwright/test/cli.js'), 'test', '--workers=1', '--reporter=line'],
    setUp: [],
    few: ['--grep=slow (handler|hook|suite)|rows'],
  },
};

/** `way` is 'cli', 'set-up' or 'none'. */
async function runFiles({ runner, start, setUp }, way, files, { flags = [], env, written } = {}) {
  const cwd = folderWith({
    'package.json': '{ "jest": {} }',
    'set-up.mjs': `export default { test: { setupFiles: ['${SET_UP}'] } };`,
    ...written,
  });
  cpSync(fixture(), cwd, { recursive: true });
  // A copy, since Vite refuses a set-up file from outside the project.
  cpSync(PACKAGE, path.join(cwd, 'node_modules/trace-dangling'), { recursive: true });
  symlinkSync(path.join(MODULES, '@sinonjs'), path.join(cwd, 'node_modules/@sinonjs'));
  symlinkSync(path.join(ROOT, 'node_modules/@playwright'), path.join(cwd, 'node_modules/@playwright'));
  const words = { cli: [CLI, ...flags, 'node', ...start], 'set-up': [...start, ...setUp], none: start }[way];
  const result = await node([...words, ...files], {
    cwd,
    env: {
      RUNNER: runner,
      WAY: way,
      NO_COLOR: '1',
      PATH: [path.dirname(process.execPath), process.env.PATH].join(path.delimiter),
      ...env,
    },
    timeout: 120_000,
  });
  return { ...result, cwd, output: result.stdout + result.stderr };
}

function markedLines(file, word, name) {
  const mark = new RegExp(`// ${word} ${name}( |$)`);
  const lines = readFileSync(fixture(file), 'utf8').split('\n');
  return lines.flatMap((line, index) => (index > 0 && mark.test(line) ? index + 1 : []));
}

const inFile = (reports, file) => reports.filter(({ site }) => path.basename(site?.file ?? file) === file);
const sortedLines = (frames) => frames.map(({ line }) => line).sort((one, other) => one - other);

const ADVICE = {
  resolve: /Neither resolve/,
  event: /an event that has not come/,
  ticked: /an event that has not come/,
  'passed up': /an event that has not come/,
  raced: /an event that has not come/,
  member: /Neither resolve/,
  lock: /held by work which is waiting for this line/,
  stored: /Nothing calls the resolve/,
  returned: /an event that has not come/,
  'handed on': /Neither resolve/,
  circle: /itself waiting/,
  guarded: /Nothing calls the resolve/,
  sleep: /a timer that has not fired/,
  generator: /Nothing calls the resolve/,
  handler: /Nothing calls the resolve/,
  silent: /neither answered the request/,
  each: /Neither resolve/,
  all: /Neither resolve/,
  clock: /Fake timers are on/,
};
const WITH_DONE = { done: /leads to the test's done/, relayed: /Neither resolve/ };
const CASES_OF = {
  jest: { ...ADVICE, ...WITH_DONE },
  mocha: { ...ADVICE, ...WITH_DONE },
  node: { ...ADVICE, done: WITH_DONE.done },
  // Each failure costs it a new worker.
  playwright: { handler: ADVICE.handler, each: ADVICE.each, all: ADVICE.all },
};

test('Jest’s "Cannot log after tests are done" gets the drop', async () => {
  for (const title of ['Jest 29', 'Jest 30']) {
    const { reports, output } = await runFiles(RUNNERS[title], 'set-up', ['late-log.test.js']);
    assert.match(output, /Cannot log after tests are done/);
    assert.deepEqual(
      reports.map(({ kind, site, test }) => [kind, site.line, test.name]),
      [['left-over', ...linesOf(fixture('late-log.test.js'), 'DROP'), 'audits']],
    );
  }
});

// Vitest moves each line of these files, and from version 5 its compiled code names no source map.
const COMPILED = {
  'spied.ts': `interface Row {\n  id: number;\n}\n\nexport function save(row: Row): void {\n  Promise.reject(row);\n}`,
  'typed.test.ts': `import { setTimeout as sleep } from 'node:timers/promises';
    import { save } from './spied.ts';
    type Never = Promise<never>;
    vi.mock('./spied.ts', { spy: true });
    test('saves', async () => {
      vi.resetModules();
      save({ id: 1 });
      await sleep(20);
    });
    test('hangs', (): Never => new Promise(() => {}), 300);`,
};

for (const [title, how] of Object.entries(RUNNERS).filter(([, { runner }]) => runner === 'vitest')) {
  test(`${title}’s lines are those of the source`, how.options, async () => {
    for (const way of ['cli', 'set-up']) {
      const { reports, output } = await runFiles(how, way, ['typed.test.ts'], { written: COMPILED });
      assert.deepEqual(
        reports.map(({ kind, site }) => `${kind} ${path.basename(site.file)}:${site.line}`),
        ['unhandled spied.ts:6', 'stuck typed.test.ts:10'],
        output,
      );
    }
  });
}

test('the README shows a real timeout, before and after', async () => {
  const [program, plain, traced] = blocksBySection('README.md')['When a test times out'].map(({ code }) => code);
  const written = { 'cart.test.js': program };
  const { output, cwd } = await runFiles(RUNNERS['Jest 30'], 'cli', ['--testTimeout=500', 'cart.test.js'], { written });
  const flush = (text) => text.replace(/^\$.*\n|^ +/gm, '');
  const printed = flush(output.replaceAll(cwd, '/app').replace('of 500 ms', 'of 5000 ms'));
  for (const excerpt of [plain, traced].flatMap((block) => flush(block).split('…\n')))
    assert.ok(printed.includes(excerpt), output);
});

test('a failure’s text, and what a test can see of a promise, are as they are untraced', async () => {
  const files = ['left-over.test.js', 'passing.test.js'];
  // Any async hook adds one frame of Node's to the bottom of a stack.
  const textOf = ({ stdout, status, cwd }) => [
    status,
    stdout.replaceAll(cwd, '').replace(/ ?\(\d+m?s\)|.*callbackTrampoline.*\n/g, ''),
  ];
  const plain = await runFiles(RUNNERS.Mocha, 'none', files);
  assert.match(plain.stdout, /promise: false[^]*2 failing/);
  assert.deepEqual(textOf(await runFiles(RUNNERS.Mocha, 'cli', files)), textOf(plain));
});

test('a finding names its test, as text, in the summary, SARIF and annotations', async () => {
  const { cwd, output, reports } = await runFiles(RUNNERS.Mocha, 'cli', ['odd-name.test.js'], {
    flags: ['--sarif=found.sarif'],
    env: { GITHUB_ACTIONS: 'true' },
  });
  assert.equal(reports[0].test.name, 'odd > [a](b) 100%\n::error::x \x1b[2J ##[error]y');
  const shown = String.raw`the test "odd > [a](b) 100%\u000a::error::x \u001b[2J \u0023#[error]y"`;
  const lines = output.split('\n').filter((line) => line.includes('Seen in'));
  assert.ok(
    lines.some((line) => line.startsWith(' ') && line.includes(shown)),
    output,
  );
  assert.ok(
    lines.some((line) => line.startsWith('::error file=') && line.includes(shown.replace('%', '%25'))),
    output,
  );
  const [result] = JSON.parse(readFileSync(path.join(cwd, 'found.sarif'), 'utf8')).runs[0].results;
  assert.ok(result.message.text.includes(String.raw`the test "odd > \[a\](b)`), result.message.text);
});

describe('a failing test is explained', { concurrency: 2 }, () => {
  for (const [title, how] of Object.entries(RUNNERS)) {
    describe(title, { ...how.options, concurrency: 1 }, () => {
      let result;
      before(
        async () => (result = await runFiles(how, 'cli', ['stuck.test.js', 'left-over.test.js', ...(how.few ?? [])])),
      );

      test('each timeout gets its site, its waiting lines and its advice', () => {
        const stuck = inFile(result.reports, 'stuck.test.js');
        const cases = CASES_OF[how.runner] ?? ADVICE;
        const nameOf = (report) => (report.test.name.endsWith(' hook') ? 'all' : report.test.name.split(' > ').at(-1));
        const markOf = (name) => (name === 'done' && how.runner === 'node' ? 'done-in-node' : name);
        assert.deepEqual(
          Object.fromEntries(stuck.map((one) => [nameOf(one), [one.kind, one.site?.line, sortedLines(one.waiting)]])),
          Object.fromEntries(
            Object.keys(cases).map((name) => [
              name,
              [
                'stuck',
                ...markedLines('stuck.test.js', 'STUCK', markOf(name)),
                markedLines('stuck.test.js', 'WAITS', name),
              ],
            ]),
          ),
        );
        assert.equal(stuck.length, Object.keys(cases).length);
        for (const report of stuck) {
          assert.match(report.advice, cases[nameOf(report)], nameOf(report));
          assert.ok(result.output.includes(report.description), report.description);
        }
        const handler = stuck.find((report) => nameOf(report) === 'handler');
        assert.equal(handler.test.name, 'slow > handler');
        assert.deepEqual(handler.request, { method: 'GET', path: '/orders' });
        assert.notEqual(result.status, 0);
      });

      test('work that an earlier test dropped is named, and no other', () => {
        const found = inFile(result.reports, 'left-over.test.js');
        assert.equal(found[0]?.test.file, path.join(result.cwd, 'left-over.test.js'));
        assert.deepEqual(
          found.map(({ kind, site, test, description }) => [kind, site.line, test.name, description]).sort(),
          linesOf(fixture('left-over.test.js'), 'DROP').map((line) => [
            'left-over',
            line,
            'rows > drops',
            'Work that the test "rows > drops" dropped ran during "rows > fails", which then failed.',
          ]),
        );
      });

      test('one line of set-up names the test of each rejection, and explains no test that passes', async () => {
        const { reports, output } = await runFiles(how, 'set-up', ['whose.test.js', 'passing.test.js']);
        const names = reports.map(({ kind, reason, test }) => {
          const hook = /(before|after).* hook$/i.exec(test?.name ?? '');
          return [kind, reason.message, hook ? `hook ${hook[1]} all` : (test?.name ?? 'nobody')];
        });
        const runsTogether = /jest|vitest|node/.test(how.runner);
        assert.equal(names.length, runsTogether ? 10 : 8, output);
        assert.deepEqual(
          names,
          reports.map(({ reason }) => ['unhandled', reason.message, reason.message]),
        );
        const late = reports.find(({ reason }) => reason.message === 'late > owner');
        assert.match(late.notes.join(), /"late > bystander" was running/);
        assert.match(output, /the test "hook.* \(whose.test.js\)|the test "before.* \(whose.test.js\)/);
      });
    });
  }
});
