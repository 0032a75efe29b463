// `--floating --fail` as a team uses it: SARIF, annotations and the summary.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import Ajv from 'ajv-draft-04';
import { CLI, folderWith, MODULES, run, traced } from '../support/run.mjs';
import { binaryOf } from '../support/runtimes.mjs';
import { APP, BOTH, gate, HEAD, project, read } from './gate-project.mjs';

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
  assert.match(stdout, /^\n::error file=a%2C b%25#\.js,line=4,col=5,title=.*::This promise is discarded.*\n$/);

  const sarif = JSON.parse(read(cwd, 'out/found.sarif'));
  const schema = JSON.parse(read(MODULES, '@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json'));
  const ajv = new Ajv({ strict: false, validateFormats: false, unicodeRegExp: false });
  assert.ok(ajv.validate(schema, sarif), ajv.errorsText());
  const [{ locations, partialFingerprints }] = sarif.runs[0].results;
  assert.equal(locations[0].physicalLocation.artifactLocation.uri, 'a%2C%20b%25%23.js');
  assert.deepEqual(locations[0].physicalLocation.region, { startLine: 4, startColumn: 5, endLine: 4, endColumn: 9 });
  assert.ok(
    sarif.$schema && sarif.runs[0].tool.driver.rules.every(({ fullDescription, help }) => fullDescription && help),
  );
  assert.deepEqual(Object.values(partialFingerprints), [`${name} > Orders > create > save()`]);
});

test('a request’s path is in neither SARIF nor annotations', async () => {
  const cwd = project({
    'app.js': `${HEAD}const http = require('node:http');
      const server = http.createServer((request, response) => { save(); response.end(); server.close(); });
      server.listen(0, '127.0.0.1', () => http.get({ host: '127.0.0.1', port: server.address().port, path: '/reset/' + process.pid, agent: false }).on('response', (got) => got.resume()));`,
  });
  const { stdout, stderr } = await gate(cwd, ['--sarif=out.sarif', 'app.js'], { GITHUB_ACTIONS: 'true' });
  assert.deepEqual([/the request GET \/reset\/\d/.test(stderr), /::error/.test(stdout)], [true, true]);
  assert.doesNotMatch(stdout + read(cwd, 'out.sarif'), /reset/);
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

  test('says which rejections were ignored', async () => {
    const cwd = project({ 'app.js': "Promise.reject(new Error('on purpose'));" });
    const { status, stderr } = await gate(cwd, ['--policy=warn', '--ignore', 'purpose', 'app.js']);
    assert.deepEqual([status, stderr.split('\n')[1]], [0, 'Set aside: each rejection that matches purpose.']);
  });

  test('an exported function is not said to be given to itself', async () => {
    const cwd = project({ 'app.js': 'exports.save = async () => { await exports; };\nsetTimeout(exports.save);' });
    assert.match((await gate(cwd, ['app.js'])).stderr, /When this function fails/);
  });

  test('a worker that is terminated keeps its finding', async () => {
    const cwd = project({
      'job.js': `${HEAD}setTimeout(() => { save(); require('node:worker_threads').parentPort.postMessage(1); }); setTimeout(String, 60_000);`,
      'app.js':
        "const worker = new (require('node:worker_threads').Worker)('./job.js').on('message', () => setTimeout(() => worker.terminate(), 200));",
    });
    assert.match((await gate(cwd, ['app.js'])).stderr, /job\.js:2:/);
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
    assert.match(stderr, /--ignore 'save\(\)'/);
  });

  test('findings on one callee that need another fix are shown apart, and no flag hides them', async () => {
    const others = 'if (save()) process.title;\n(async () => { try { return save(); } catch {} })().catch(String);';
    const { stderr } = await gate(project({ 'app.js': HEAD + 'save();\n'.repeat(4) + others }), ['app.js']);
    assert.match(stderr, /always true[^]*return await[^]*save\(\) \(4\)[^]*The same at app\.js:3, 4, 5\./);
    assert.doesNotMatch(stderr, /--ignore/);
  });

  test('four findings on one callee get the flag that sets them aside', async () => {
    const { stderr } = await gate(project({ 'app.js': `${HEAD}${'save();\n'.repeat(4)}process.title;` }), ['app.js']);
    assert.match(stderr, /--ignore 'save\(\)'/);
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

describe('ignore', { concurrency: 2 }, () => {
  const FILES = {
    'node_modules/cache/index.js': "exports.refresh = async () => { await require('node:fs').promises.stat('.'); };",
    'test/a.js': `${HEAD}save();`,
    'latest/a.js': `${HEAD}save();`,
    'app.js': "require('./test/a.js'); require('./latest/a.js');\nrequire('cache').refresh();",
  };
  const LEFT = {
    'test/': ['app.js', 'latest/a.js'],
    test: ['app.js', 'latest/a.js'],
    '<project>/test/': ['app.js', 'latest/a.js'],
    'save()': ['app.js'],
    'cache.refresh()': ['latest/a.js', 'test/a.js'],
    cache: ['latest/a.js', 'test/a.js'],
  };
  for (const [rule, files] of Object.entries(LEFT)) {
    test(rule, async () => {
      const cwd = path.join(folderWith(), 'c++');
      cpSync(project(FILES), cwd, { recursive: true });
      const { reports } = await gate(cwd, ['--ignore', rule.replace('<project>', cwd), 'app.js']);
      assert.deepEqual(
        reports.map(({ site }) => path.relative(cwd, site.file)),
        files,
      );
    });
  }
});

test('a comment counts only where its linter would obey it', async () => {
  const SET_ASIDE = [
    '/* eslint-disable no-console,\n  @typescript-eslint/no-floating-promises -- it is\n  a cache */\nsave();\n/* eslint-enable */',
    '/* eslint-disable-next-line\n  no-floating-promises */\nsave();',
    '// biome-ignore lint/nursery/noFloatingPromises: a cache\n// biome-ignore lint/style/other: too\nsave();',
    '// trace-dangling-ignore: a cache\n// Another comment.\nsave();',
    '/** trace-dangling-ignore: a cache */\nsave();',
    'const quote = /"/; save(); // trace-dangling-ignore: a "cache"',
  ];
  const REPORTED = [
    '// eslint-disable no-floating-promises\nsave(1);',
    '/* eslint-disable no-floating-promises */\n/* eslint-enable -- done */\nsave(1);',
    '// eslint-disable-next-line no-console -- and not no-floating-promises\nsave(1);',
    "save(1, '// trace-dangling-ignore: text');",
    'const text = `\n/* eslint-disable no-floating-promises */`;\nsave(1);',
  ];
  const code = [HEAD, ...SET_ASIDE, ...REPORTED, 'process.title;'].join('\n');
  const { reports } = await gate(project({ 'app.js': code }), ['app.js']);
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    code.split('\n').flatMap((line, index) => (line.startsWith('save(1') ? index + 1 : [])),
  );
});

test('a slow pipe gets the whole summary, and each annotation starts a line', async () => {
  const drops = Array.from({ length: 600 }, (_, index) => `const save${index} = save; save${index}();`).join('\n');
  const cwd = project({ '::error::a.js': `${HEAD}process.stdout.write('no end');\n${drops}\nprocess.title;` });
  const command = `"${process.execPath}" "${CLI}" --floating ./::error::a.js 2>&1 | (sleep 2; cat)`;
  const { stdout } = await run('sh', ['-c', command], { cwd, env: { GITHUB_ACTIONS: 'true' } });
  assert.match(stdout, /600 floating promises/);
  assert.deepEqual([stdout.match(/^::error file=/gm).length, stdout.match(/^\s*::error::/gm)], [600, null]);
});
