// A start under `trace-dangling/production`: its time limit, and a cache that another user filled.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, chownSync, cpSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, describe, test } from 'node:test';
import { blocksBySection } from '../support/docs.mjs';
import { folderWith, node, PACKAGE, PRODUCTION } from '../support/run.mjs';
import { cannotRun } from '../support/skip.mjs';

const noticesIn = (stderr) => stderr.match(/^trace-dangling: .*/gm) ?? [];

describe('when tagging takes too long', { concurrency: 2 }, () => {
  /** Each module seems to take 2.5 seconds, so a start has time for two packages and one module of its own. */
  const SLOW_CLOCK = 'let now = 0n; process.hrtime.bigint = () => (now += 2_500_000_000n);';
  const startIn = (cwd, entry) =>
    node(['--require', './clock.cjs', '--require', PRODUCTION, entry], {
      cwd,
      env: { XDG_CACHE_HOME: path.join(cwd, 'cache'), TRACE_DANGLING_PACKAGES: '1' },
    });

  test('the rest loads untagged, one message says so, and each start gets further', async () => {
    const names = ['a.cjs', 'b.mjs', 'c.cjs', 'd.mjs'];
    const textOf = (name) => `${name.endsWith('.mjs') ? 'export default' : 'module.exports ='} async () => { run(); };`;
    const cwd = folderWith({
      'package.json': '{}',
      'clock.cjs': SLOW_CLOCK,
      ...Object.fromEntries(names.map((name) => [`node_modules/slow/${name}`, textOf(name)])),
      'app.mjs': `for (const name of ${JSON.stringify(names)})
        console.log(String((await import('slow/' + name)).default).includes('traceDangling'));`,
    });
    const starts = [];
    for (let count = 0; count < 3; count++) {
      const { status, stdout, stderr } = await startIn(cwd, 'app.mjs');
      assert.equal(status, 0, stderr);
      starts.push([stdout.match(/true/g).length, noticesIn(stderr).map((text) => /start again/.test(text))]);
    }
    assert.deepEqual(starts, [
      [1, [true]],
      [3, [true]],
      [4, []],
    ]);
  });

  test('a drop in a module that was left out is not blamed on the function that failed', async () => {
    const cwd = folderWith({
      'package.json': '{}',
      'clock.cjs': SLOW_CLOCK,
      'app.js': "require('./store'); require('./other'); require('./late');",
      'store.js': "exports.save = async () => { throw new Error('full'); };",
      'other.js': '',
      'late.js': "require('./store').save();",
    });
    const [first, second] = [await startIn(cwd, 'app.js'), await startIn(cwd, 'app.js')];
    assert.deepEqual([first.reports[0].site, first.reports[0].candidates[0].file], [undefined, 'store.js']);
    assert.equal(second.reports[0].site.file, 'late.js');
  });
});

describe('the docs’ recipe for an image', () => {
  const [RUNNER, STRANGER] = [61_001, 61_002];
  const { code } = blocksBySection('docs/production.md')['The cache'][0];
  const instruction = (name) => new RegExp(`^${name} (.*)`, 'm').exec(code.replaceAll('\\\n', ''))[1];
  const top = realpathSync(mkdtempSync(path.join(tmpdir(), 'image-')));
  after(() => rmSync(top, { recursive: true }));

  /** `build` is the command that root runs. The other user can write nothing of the image. */
  function imageFrom(build) {
    const cwd = mkdtempSync(path.join(top, 'app-'));
    const files = {
      'package.json': '{}',
      'node_modules/store/index.js': "exports.save = async () => { await null; throw new Error('full'); };",
      'app.js': `const { save } = require('store');
        if (require.main === module) save();
        process.on('exit', () => console.log(Object.keys(require.cache).some((file) => file.endsWith('tagger.cjs'))));`,
    };
    cpSync(folderWith(files), cwd, { recursive: true });
    cpSync(PACKAGE, path.join(cwd, 'node_modules/trace-dangling'), { recursive: true });
    // Node's own folder may be private to root.
    cpSync(process.execPath, path.join(top, 'node'), { force: false });
    chmodSync(top, 0o755);
    execFileSync('chmod', ['-R', 'a+rX', cwd]);
    const settings = instruction('ENV').replaceAll('/app', cwd).split(' ');
    const env = { PATH: `${top}:/usr/bin:/bin`, ...Object.fromEntries(settings.map((one) => one.split('='))) };
    execFileSync('sh', ['-c', `umask 022; ${build}`], { cwd, env, stdio: 'ignore' });

    /** Each container has a temporary folder of its own. */
    function start() {
      const [command, ...args] = JSON.parse(instruction('CMD'));
      const TMPDIR = mkdtempSync(path.join(top, 'tmp-'));
      chownSync(TMPDIR, RUNNER, RUNNER);
      const options = { cwd, env: { ...env, TMPDIR }, uid: RUNNER, gid: RUNNER, encoding: 'utf8' };
      const { stdout, stderr } = spawnSync(command, args, options);
      assert.match(stderr, /app\.js:2:/);
      return { isCold: JSON.parse(stdout), notices: noticesIn(stderr) };
    }
    return { start, cache: path.join(env.XDG_CACHE_HOME, 'trace-dangling') };
  }

  function assertStaysCold({ start }, reason) {
    const { isCold, notices } = start();
    assert.deepEqual([isCold, notices.length], [true, 1]);
    assert.match(notices[0], new RegExp(`starts will stay slow.*${reason}.*XDG_CACHE_HOME`));
  }

  test('another user starts from the cache, unless others could have written it', (context) => {
    if (process.getuid() !== 0) return cannotRun(context, 'only root can act as two users');
    const image = imageFrom(instruction('RUN'));
    assert.deepEqual(image.start(), { isCold: false, notices: [] });

    const entry = path.join(image.cache, readdirSync(image.cache)[0]);
    chmodSync(entry, 0o666);
    assertStaysCold(image, 'lacks some modules');
    chmodSync(entry, 0o644);
    chmodSync(image.cache, 0o775);
    assertStaysCold(image, 'can be written by another user');
    chmodSync(image.cache, 0o755);
    chownSync(image.cache, STRANGER, STRANGER);
    assertStaysCold(image, 'can be written by another user');
  });

  test('a cache that is private to root, or empty, gets one message', (context) => {
    if (process.getuid() !== 0) return cannotRun(context, 'only root can act as two users');
    const image = imageFrom('node --require trace-dangling/production app.js || true');
    assertStaysCold(image, 'cannot be read by this user');
    execFileSync('chmod', ['-R', 'a+rX', path.dirname(image.cache)]);
    assert.equal(image.start().isCold, false);
    rmSync(image.cache, { recursive: true });
    mkdirSync(image.cache, { mode: 0o755 });
    assertStaysCold(image, 'cannot be written');
  });
});
