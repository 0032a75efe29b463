// The baseline: adopting it, keeping it up to date, and never losing an entry.
import assert from 'node:assert/strict';
import {
  cpSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { CLI, folderWith, node } from '../support/run.mjs';
import { adopted, APP, BASELINE, BOTH, CHECKED, edit, gate, HEAD, project, read } from './gate-project.mjs';

const keysIn = (cwd, name = BASELINE) => Object.keys(JSON.parse(read(cwd, name)).findings);

describe('the baseline', { concurrency: 2 }, () => {
  test('has sorted, readable keys, and sets their findings aside', async () => {
    const cwd = await adopted();
    const findings = { 'app.js > Orders > cancel > save()': 1, 'app.js > Orders > create > save()': 1 };
    const hashes = {
      'app.js > Orders > cancel > save()': 'f19af6-da7884',
      'app.js > Orders > create > save()': '157dca-14e431',
    };
    assert.equal(read(cwd, BASELINE), `${JSON.stringify({ version: 1, findings, hashes }, null, 2)}\n`);
    const { status, stderr } = await gate(cwd, BOTH);
    assert.deepEqual(
      [status, stderr],
      [0, `trace-dangling: no new floating promises. ${CHECKED}\nSet aside: 2 by the baseline.\n`],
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
    assert.match(stderr, /2 new floating promises[^]*Set aside: 1 by the baseline/);
  });

  test('with no hashes, a second drop is found by its count, and a renamed function is new', async () => {
    const cwd = project({ [BASELINE]: '{ "version": 1, "findings": { "app.js > Orders > create > save()": 1 } }' });
    assert.equal((await gate(cwd, ['app.js', 'create'])).status, 0);
    edit(cwd, 'save();', 'save(); save();');
    assert.match((await gate(cwd, ['app.js', 'create'])).stderr, /allows 1 of the 2 such findings/);
    edit(cwd, /create\(\) \{\s+save\(\);/, 'place() {');
    assert.equal((await gate(cwd, ['app.js', 'place'])).status, 1);
  });

  test('an update keeps a component’s entry while its names are there', async () => {
    const findings = { 'Cart.vue > pay > save()': 1, 'Cart.vue > refund > save()': 1 };
    const component = '<script setup>\nfunction pay() { save(); }\n</script>';
    const cwd = project({ 'Cart.vue': component, [BASELINE]: JSON.stringify({ version: 1, findings }) });
    await gate(cwd, ['--update-baseline', 'app.js']);
    assert.deepEqual(keysIn(cwd), ['Cart.vue > pay > save()']);
  });

  test('a baseline or a SARIF file that cannot be written is an error', async () => {
    for (const flags of [['--update-baseline', '--baseline=app.js/a.json'], ['--sarif=app.js/a.sarif']]) {
      const { status, stderr } = await gate(project(), [...flags, 'app.js']);
      assert.deepEqual([status, /cannot write .*app\.js.a\./.test(stderr)], [2, true], stderr);
    }
  });

  test('an update keeps the entries of JSX, whose compiled functions have names', async () => {
    const view = `${HEAD}
      <form onClick={() => { save(); }}>{() => { save(); }}</form>;
      const first = <Row extends object>(rows: Row[]) => rows[0];`;
    const findings = { 'view.tsx > children > save()': 1, 'view.tsx > onClick > save()': 1 };
    const baseline = { version: 1, findings: { ...findings, 'view.tsx > first > save()': 1 } };
    const cwd = project({ 'app.js': '', 'view.tsx': view, [BASELINE]: JSON.stringify(baseline) });
    await gate(cwd, ['--update-baseline', 'app.js']);
    assert.deepEqual(keysIn(cwd), Object.keys(findings));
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
    '{\n  "version": 3\n}': /json:2: "version" must be 1 or 2. A later/,
    '{\n  "version": 1,\n  "findings": {\n    "a": "many"\n  }\n}': /json:4: a count must be/,
    '{\n  "version": 1,\n  "findings": {},\n  "hashes": { "a": 1 }\n}': /json:4: "hashes" must hold/,
    '{\n  "version": 1,\n  "findings": {},\n  "unchecked": "all"\n}': /json:4: "unchecked" must be/,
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

describe('after an edit', { concurrency: 2 }, () => {
  test('a renamed function passes, and one more drop beside it does not', async () => {
    const cwd = await adopted();
    edit(cwd, 'create()', 'place()');
    const { status, stderr } = await gate(cwd, ['app.js', 'place', 'cancel']);
    assert.equal(status, 0, stderr);
    assert.match(stderr, /--update-baseline\.\n {2}Renamed or moved: .*create > save\(\) is now .*place > save\(\)/);
    edit(cwd, 'place()', 'other() { save(); }\nplace()');
    assert.equal((await gate(cwd, ['app.js', 'place', 'other', 'cancel'])).status, 1);
  });

  test('a renamed function that did not run keeps its entry through an update', async () => {
    const cwd = await adopted();
    edit(cwd, 'create()', 'place()');
    await gate(cwd, ['--update-baseline', 'app.js']);
    assert.deepEqual(keysIn(cwd), ['app.js > Orders > cancel > save()', 'app.js > Orders > place > save()']);
  });

  const HIDDEN = {
    'a deleted function’s entry': [
      "function visit() { save('a'); }\nvisit();\nasync function charge() { await save('b'); }\ncharge().catch(String);",
      /function visit.*\nvisit\(\);|await /g,
    ],
    'the entry of a line beside it, which did not run': [
      'async function run() {\nif (process.argv[2]) save(1);\nawait save(2);\n}\nrun().catch(String);',
      'await ',
    ],
  };
  for (const [name, [code, removed]] of Object.entries(HIDDEN)) {
    test(`a new drop does not pass under ${name}`, async () => {
      const cwd = project({ 'app.js': HEAD + code });
      await gate(cwd, ['--update-baseline', 'app.js', 'debug']);
      assert.equal((await gate(cwd, ['app.js'])).status, 0);
      edit(cwd, removed, '');
      const { status, stderr } = await gate(cwd, ['app.js']);
      assert.deepEqual([status, /1 floating promise in/.test(stderr)], [1, true], stderr);
    });
  }

  for (const drop of ["save('payment');", "try { return db.save('order'); } catch {}"]) {
    test(`a mended line’s entry does not cover ${drop}`, async () => {
      const program = (body) => `${HEAD}const db = { save };\nasync function run() { ${body} }\nrun().catch(String);`;
      const cwd = project({ 'app.js': program("save('metrics');") });
      await gate(cwd, ['--update-baseline', 'app.js']);
      edit(cwd, "save('metrics');", `await $& ${drop}`);
      const { status, stderr } = await gate(cwd, ['app.js']);
      assert.deepEqual([status, /is mended, and this is another/.test(stderr)], [1, true], stderr);
      await gate(cwd, ['--update-baseline', 'app.js']);
      assert.equal((await gate(cwd, ['app.js'])).status, 0);
    });
  }

  test('a drop passes with other arguments, and beside a new call that does not float', async () => {
    const cwd = await adopted();
    edit(cwd, 'save();', 'save(1);');
    assert.equal((await gate(cwd, BOTH)).status, 0);
    edit(cwd, 'save(1);', 'save(); this.saving = save(2); this.saving.catch(String);');
    assert.equal((await gate(cwd, BOTH)).status, 0);
  });

  test('a moved file passes, and a copy does not', async () => {
    const cwd = await adopted();
    cpSync(path.join(cwd, 'app.js'), path.join(cwd, 'orders.js'));
    assert.equal((await gate(cwd, ['orders.js', 'create', 'cancel'])).status, 1);
    rmSync(path.join(cwd, 'app.js'));
    assert.equal((await gate(cwd, ['orders.js', 'create', 'cancel'])).status, 0);
  });

  test('a mended entry is named, and stands for no other drop', async () => {
    const cwd = await adopted();
    edit(cwd, 'save();', 'return save();');
    edit(cwd, 'new Orders()[name]();', 'void new Orders()[name]();');
    const { status, stderr } = await gate(cwd, BOTH);
    assert.deepEqual([status, stderr.match(/Mended: .*/g)], [0, ['Mended: app.js > Orders > create > save()']]);
    edit(cwd, 'cancel()', 'other() { save(); }\ncancel()');
    assert.equal((await gate(cwd, [...BOTH, 'other'])).status, 1);
  });
});

describe('an update', { concurrency: 2 }, () => {
  test('keeps a link, line ends, other fields, and a file with > in its name', async () => {
    const stored =
      '{\r\n\t"$comment": "ours",\r\n\t"version": 1,\r\n\t"findings": {\r\n\t\t"a > b.js > save()": 1\r\n\t}\r\n}\r\n';
    const cwd = project({ 'ci/real.json': stored, 'a > b.js': `${HEAD}save();` });
    symlinkSync('ci/real.json', path.join(cwd, BASELINE));
    await gate(cwd, ['--update-baseline', 'app.js', 'create']);
    const expected = stored.replace('": 1\r\n\t}', '": 1,\r\n\t\t"app.js > Orders > create > save()": 1\r\n\t}');
    assert.deepEqual(
      [
        lstatSync(path.join(cwd, BASELINE)).isSymbolicLink(),
        read(cwd, 'ci/real.json').replace(/,\r\n\t"hashes": \{[^}]*\}/, ''),
      ],
      [true, expected],
    );
  });

  test('loses nothing when six end together, or after one was killed', async () => {
    const names = ['a', 'b', 'c', 'd', 'e', 'f'].map((name) => `${name}.js`);
    const waits =
      "const poll = setInterval(() => require('node:fs').readdirSync('ready').length === 6 && clearInterval(poll), 5);";
    const code = `${HEAD}save();\nrequire('node:fs').writeFileSync('ready/' + process.pid, '');\n${waits}`;
    const cwd = project({
      ...Object.fromEntries(names.map((name) => [name, code])),
      [`${BASELINE}.1@elsewhere.lock`]: '{',
    });
    mkdirSync(path.join(cwd, 'ready'));
    utimesSync(path.join(cwd, `${BASELINE}.1@elsewhere.lock`), 1, 1);
    await Promise.all(names.map((name) => gate(cwd, ['--update-baseline', name])));
    assert.deepEqual(
      [keysIn(cwd), readdirSync(cwd).filter((name) => name.startsWith(BASELINE))],
      [names.map((name) => `${name} > save()`), [BASELINE]],
    );
  });

  const INTERRUPTIONS = {
    'the program is killed': "process.kill(process.pid, 'SIGKILL')",
    'the program catches Ctrl-C and exits 0':
      "process.on('SIGINT', () => process.exit(0)).kill(process.ppid, 'SIGINT')",
    'a shell reports a signal': 'process.exit(130)',
  };
  for (const [name, code] of Object.entries(INTERRUPTIONS)) {
    test(`leaves the file as it was when ${name}`, async () => {
      const stored = '{ "version": 1, "findings": {} }';
      const app = `${HEAD}save();\nsetTimeout(() => ${code}, 20);\nsetTimeout(String, 60_000);`;
      const cwd = project({ 'app.js': app, [BASELINE]: stored });
      const { stderr } = await gate(cwd, ['--update-baseline', 'app.js']);
      assert.deepEqual([read(cwd, BASELINE), readdirSync(cwd).length], [stored, 3]);
      assert.match(stderr, /interrupted, so the baseline was left as it is/);
    });
  }

  test('does not wait for one that was killed as it wrote', async () => {
    const cwd = project({
      'dies.js': "require('node:fs').renameSync = () => process.kill(process.pid, 'SIGKILL');",
      'impatient.js': "Atomics.wait = () => { throw new Error('it waited'); };",
    });
    const update = (preload) =>
      node(['-r', preload, CLI, '--update-baseline', ...BOTH], { cwd, env: { TMPDIR: folderWith() } });
    const baselines = () => readdirSync(cwd).filter((name) => name.startsWith(BASELINE));
    assert.equal((await update('./dies.js')).signal, 'SIGKILL');
    assert.match(baselines().join(), /^[^,]+\.lock$/);
    assert.deepEqual([(await update('./impatient.js')).status, baselines()], [0, [BASELINE]]);
  });

  test('is suggested for a key that is listed twice, whose larger count holds', async () => {
    const entry = (count) => `"app.js > Orders > create > save()": ${count}`;
    const cwd = project({ [BASELINE]: `{ "version": 1, "findings": { ${entry(2)}, ${entry(1)} } }` });
    edit(cwd, 'save();', 'save(); save();');
    const { status, stderr } = await gate(cwd, ['app.js', 'create']);
    assert.deepEqual([status, /Listed twice.*create/.test(stderr)], [0, true]);
  });
});

describe('two packages with no workspace', { concurrency: 2 }, () => {
  const repository = (files) => {
    const packages = ['web', 'server'].flatMap((name) => [
      [`${name}/package.json`, '{}'],
      [`${name}/src/index.js`, APP],
    ]);
    return project({ '.git/HEAD': '', ...Object.fromEntries(packages), ...files });
  };

  test('one’s entry does not hide the other’s drop, and SARIF starts at the repository', async () => {
    const cwd = repository();
    await gate(cwd, ['--update-baseline', 'web/src/index.js', 'create']);
    const { version, findings } = JSON.parse(read(cwd, BASELINE));
    assert.deepEqual([version, findings], [2, { 'web/src/index.js > Orders > create > save()': 1 }]);
    const inPackage = (name, ...flags) =>
      gate(path.join(cwd, name), ['--baseline', `../${BASELINE}`, ...flags, 'src/index.js', 'create']);
    assert.deepEqual(
      [(await inPackage('web')).status, (await inPackage('server', '--sarif=out.sarif')).status],
      [0, 1],
    );
    assert.match(read(cwd, 'server/out.sarif'), /"uri": "server\/src\/index\.js"/);
  });

  test('a file of version 1 passes all that it passed, before and after an update', async () => {
    const released = `{
  "version": 1,
  "findings": {
    "src/index.js > Orders > cancel > save()": 1,
    "src/index.js > Orders > create > save()": 1
  }
}
`;
    const cwd = repository({ [BASELINE]: released });
    renameSync(path.join(cwd, 'server/src'), path.join(cwd, 'server/lib'));
    const verdict = async () => (await gate(cwd, ['web/src/index.js', 'create', 'cancel'])).status;
    const before = await verdict();
    await gate(cwd, ['--update-baseline', 'web/src/index.js', 'create']);
    assert.deepEqual([before, await verdict(), keysIn(cwd).length], [0, 0, 2]);
  });
});
