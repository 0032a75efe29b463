// `--floating --fail` as a team uses it: the baseline, SARIF, annotations and the summary.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import Ajv from 'ajv-draft-04';
import { CLI, folderWith, MODULES, node, traced } from '../support/run.mjs';
import { binaryOf } from '../support/runtimes.mjs';

const HEAD = "const save = () => require('node:fs').promises.stat('.');\n";
const APP = `${HEAD}class Orders {
  create() {
    save();
  }
  cancel() {
    save().then(String);
  }
}
for (const name of process.argv.slice(2)) new Orders()[name]();`;
const BASELINE = 'trace-dangling-baseline.json';
const BOTH = ['app.js', 'create', 'cancel'];

const project = (files) => folderWith({ 'package.json': '{}', 'app.js': APP, ...files });
const gate = (cwd, args, env) =>
  node([CLI, '--floating', '--fail', ...args], { cwd, env: { GITHUB_ACTIONS: '', ...env } });
const read = (cwd, name) => readFileSync(path.join(cwd, name), 'utf8');
const edit = (cwd, ...change) => writeFileSync(path.join(cwd, 'app.js'), read(cwd, 'app.js').replace(...change));

async function adopted() {
  const cwd = project();
  const { status, stderr } = await gate(cwd, ['--update-baseline', ...BOTH]);
  assert.deepEqual(
    [status, stderr],
    [0, `trace-dangling: recorded 2 floating promises from 1 traced process in ${BASELINE}.\n`],
  );
  return cwd;
}

describe('the baseline', { concurrency: 2 }, () => {
  test('has sorted, readable keys, and sets their findings aside', async () => {
    const cwd = await adopted();
    const findings = { 'app.js > Orders > cancel > save()': 1, 'app.js > Orders > create > save()': 1 };
    assert.equal(read(cwd, BASELINE), `${JSON.stringify({ version: 1, findings }, null, 2)}\n`);
    const { status, stderr } = await gate(cwd, BOTH);
    assert.deepEqual(
      [status, stderr],
      [0, 'trace-dangling: no new floating promises in 1 traced process.\nSet aside: 2 by the baseline.\n'],
    );
  });

  test('survives new lines, other formatting, CRLF, another folder and a shard', async () => {
    const [from, cwd] = [await adopted(), folderWith()];
    cpSync(from, cwd, { recursive: true });
    edit(cwd, /\n */g, '\r\n\r\n\t');
    writeFileSync(path.join(cwd, BASELINE), `\ufeff${read(cwd, BASELINE).replaceAll('\n', '\r\n')}`);
    assert.deepEqual([(await gate(cwd, BOTH)).status, (await gate(cwd, ['app.js', 'create'])).status], [0, 0]);
  });

  test('a second drop in the same function is new', async () => {
    const cwd = await adopted();
    edit(cwd, 'save();', 'save(); save();');
    const { status, stderr } = await gate(cwd, BOTH);
    assert.equal(status, 1);
    assert.match(stderr, /allows 1 of the 2 such findings[^]*Set aside: 1 by the baseline/);
  });

  test('an update keeps an entry that did not run, until its code is mended or gone', async () => {
    const cwd = await adopted();
    const keysAfterUpdate = async (script = 'app.js') => {
      await gate(cwd, ['--update-baseline', script]);
      return Object.keys(JSON.parse(read(cwd, BASELINE)).findings);
    };
    assert.equal((await keysAfterUpdate()).length, 2);
    edit(cwd, '.then(String)', '.catch(String)');
    assert.deepEqual(await keysAfterUpdate(), ['app.js > Orders > create > save()']);
    rmSync(path.join(cwd, 'app.js'));
    writeFileSync(path.join(cwd, 'other.js'), '');
    assert.deepEqual(await keysAfterUpdate('other.js'), []);
  });

  const DAMAGED = {
    '{\n  "version": 1,\n<<<<<<< HEAD\n': /json:3: this is a merge marker/,
    '{\n  "version": 1,\n  "findings": {\n    "a": 1\n    "b": 1\n  }\n}': /json:5: this is not JSON/,
    '{\n  "version": 2\n}': /json:2: "version" must be 1/,
    '{\n  "version": 1,\n  "findings": {\n    "a": "many"\n  }\n}': /json:4: a count must be/,
    '': /json:1: this is not JSON/,
  };
  for (const [text, message] of Object.entries(DAMAGED)) {
    test(`a damaged one stays as it is: ${message.source}`, async () => {
      const cwd = project({ [BASELINE]: text });
      const { status, stderr } = await gate(cwd, ['--update-baseline', ...BOTH]);
      assert.deepEqual([status, read(cwd, BASELINE)], [2, text]);
      assert.match(stderr, message);
    });
  }

  test('--baseline names another file, which must exist', async () => {
    const cwd = project();
    assert.match((await gate(cwd, ['--baseline', 'ci/old.json', ...BOTH])).stderr, /does not exist/);
    await gate(cwd, ['--baseline=ci/old.json', '--update-baseline', ...BOTH]);
    assert.equal((await gate(cwd, ['--baseline', 'ci/old.json', ...BOTH])).status, 0);
  });
});

test('a rejection has the key of its finding, and no comment hides it', async () => {
  const cwd = project({
    'app.js': APP.replace("'.'", "'missing'").replace('save();', 'save(); // trace-dangling-ignore: no'),
  });
  assert.deepEqual(
    (await traced(['app.js', 'create'], { cwd })).reports.map(({ key }) => key),
    ['app.js > Orders > create > save()'],
  );
  const { stderr } = await gate(project({ 'app.js': APP.replace("'.'", "'missing'") }), ['app.js', 'create']);
  assert.match(stderr, /A rejection went unhandled in this run/);
  assert.doesNotMatch(stderr, /Nothing has failed/);
});

test('SARIF fits its schema, and in it and in annotations a file’s name stays text', async () => {
  const name = 'a, b%#.js';
  const cwd = project({ [name]: APP });
  const { stdout } = await gate(cwd, ['--sarif', 'out/found.sarif', name, 'create'], {
    GITHUB_ACTIONS: 'true',
    GITHUB_WORKSPACE: cwd,
  });
  assert.match(stdout, /^::error file=a%2C b%25#\.js,line=4,col=5,title=.*::This promise is discarded.*\n$/);

  const sarif = JSON.parse(read(cwd, 'out/found.sarif'));
  const schema = JSON.parse(read(MODULES, '@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json'));
  const ajv = new Ajv({ strict: false, validateFormats: false, unicodeRegExp: false });
  assert.ok(ajv.validate(schema, sarif), ajv.errorsText());
  const [{ locations, partialFingerprints }] = sarif.runs[0].results;
  assert.equal(locations[0].physicalLocation.artifactLocation.uri, 'a%2C%20b%25%23.js');
  assert.deepEqual(Object.values(partialFingerprints), [`${name} > Orders > create > save()`]);
});

describe('the summary', { concurrency: 2 }, () => {
  test('ignore is matched within the project, and an idle entry is named', async () => {
    const cwd = path.join(folderWith({ 'above/package.json': '{}', 'above/app.js': APP }), 'above');
    const idle = await gate(cwd, ['--ignore', 'above/', ...BOTH]);
    assert.deepEqual([idle.status, /The ignore entry above\/ matched nothing/.test(idle.stderr)], [1, true]);
    for (const rule of ['app.js', path.join(cwd, 'app.js')]) {
      const { status, stderr } = await gate(cwd, ['--ignore', rule, ...BOTH]);
      assert.deepEqual([status, stderr.split('\n').slice(1)], [0, ['Set aside: 2 by ignore.', '']]);
    }
  });

  test('a worker that is terminated keeps its finding, and is named', async () => {
    const cwd = project({
      'job.js': `${HEAD}setTimeout(() => { save(); require('node:worker_threads').parentPort.postMessage(1); }); setTimeout(String, 60_000);`,
      'app.js':
        "const worker = new (require('node:worker_threads').Worker)('./job.js').on('message', () => setTimeout(() => worker.terminate(), 200));",
    });
    assert.match(
      (await gate(cwd, ['app.js'])).stderr,
      /job\.js:2:[^]*Not checked: the last turn of 1 worker that ended early/,
    );
  });

  test('a late await is not said to have rejected', async () => {
    const late = `${HEAD}(async () => { const saving = save(); await save(); await saving; })().catch(String);`;
    assert.match(
      (await gate(project({ 'app.js': late }), ['app.js'])).stderr,
      /has no handler until something waits for it later/,
    );
  });

  test('300 findings on one callee take less than a screen', async () => {
    const { stderr } = await gate(project({ 'app.js': `${HEAD}${'save();\n'.repeat(300)}process.title;` }), ['app.js']);
    assert.match(stderr, /save\(\) \(300\)[^]*The same at app\.js:3, 4, [^]* 301\./);
    assert.ok(stderr.split('\n').length < 30, stderr);
  });
});

test('a package’s function that is named like an element’s method is no listener', async () => {
  const cwd = project({
    'node_modules/events-for-tests/index.js': `exports.fire = {};
      for (const name of ['click', 'focus']) exports.fire[name] = async (element) => void (await element);`,
    'app.js': `const { fire } = require('events-for-tests');
      fire.click(globalThis);
      fire.focus(globalThis);
      process.title;`,
  });
  const { reports } = await gate(cwd, ['app.js']);
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    [2, 3],
  );
});

describe('from tags', { concurrency: 2 }, () => {
  const FILES = {
    'work.mjs': `export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      export async function save() { await sleep(1); JSON.parse('1'); }
      export async function guarded() { try { await save(); } catch (error) { console.log(error); } }`,
    'app.mjs': `import { guarded, save, sleep } from './work.mjs';
      async function main() {
        save();
        setTimeout(async () => await save());
        void save(); save().catch(console.log); guarded(); sleep(1); await save();
        save(); // trace-dangling-ignore: on purpose
      }
      main();`,
  };
  for (const [name, args] of Object.entries({ Bun: [], Deno: ['run', '-A'] })) {
    test(`${name} gives the findings and keys that Node does`, async () => {
      const cwd = project(FILES);
      const keysIn = ({ reports }) => reports.map(({ key, site }) => `${key} ${site.line}:${site.column}`).sort();
      const [byHooks, byTags] = [
        await gate(cwd, ['app.mjs']),
        await gate(cwd, [binaryOf(name), ...args, 'app.mjs'], { DENO_NO_UPDATE_CHECK: '1' }),
      ];
      assert.deepEqual(keysIn(byHooks), [
        'app.mjs > main > callback of setTimeout 4:20',
        'app.mjs > main > save() 3:9',
      ]);
      assert.deepEqual([byTags.status, keysIn(byTags), byTags.stderr], [1, keysIn(byHooks), byHooks.stderr]);
    });
  }
});

test('two drops on one line are two findings', async () => {
  const cwd = project({ 'app.js': `${HEAD}const keep = () => {};\nsave(); keep(save());\nprocess.title;` });
  assert.match((await gate(cwd, ['app.js'])).stderr, /2 floating promises/);
});
