// `// trace-dangling-no-tags`, in `production` and `--write-tags`. The plugins' cases are in test/plugins/hosts.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertBlames } from '../support/marks.mjs';
import { folderWith, node, PRODUCTION, ROOT, TAGS, writeTags } from '../support/run.mjs';

const COMMENT = '// trace-dangling-no-tags: gpu.js reads its text';
const FILES = {
  'package.json': '{}',
  'app.js': `const { whole } = require('./whole.js');
const keep = (fn) => fn;
${COMMENT}
function declared(a) { globalThis.use(a); return () => globalThis.inner(); }
const object = {
  ${COMMENT}
  /** Its documentation. */
  async method() { await globalThis.use(); },
  tagged() { globalThis.use(); },
};
${COMMENT}
const argument = keep(
  (a) => globalThis.use(a),
);
const inline = keep(/* trace-dangling-no-tags */ function () { globalThis.use(); });
${COMMENT}
class Kernel { run() { globalThis.use(); } }
const quoted = '${COMMENT}';
function next() { globalThis.use(quoted); }
const all = { declared, method: object.method, argument, inline, Kernel, whole, tagged: object.tagged, next };
console.log(Object.keys(all).filter((name) => /traceDangling|\\$v/.test(all[name])).join());
async function save() { throw new Error('full'); }
save(); // DANGLING
`,
  'whole.js': `#!/usr/bin/env node\n${COMMENT}\nconst one = 1;\nexports.whole = async () => { globalThis.use(one); };\n`,
};

const loading = (flags) => (cwd) => node([...flags, '--require', PRODUCTION, 'app.js'], { cwd });
const bundling = (options) => async (cwd) => {
  const common = { absWorkingDir: cwd, entryPoints: ['app.js'], outdir: 'dist', platform: 'node' };
  buildSync({ ...common, bundle: true, sourcemap: true, ...options });
  await writeTags(cwd, 'dist');
  return node(['--require', TAGS, 'dist/app.js'], { cwd });
};

const WAYS = {
  production: loading([]),
  '--write-tags': async (cwd) => {
    await writeTags(cwd, '.');
    return node(['--require', TAGS, 'app.js'], { cwd });
  },
  'a minified bundle, which has lost its comments': bundling({ minify: true }),
  'a bundle whose map holds no sources': bundling({ sourcesContent: false }),
};

describe('the exempt code keeps its text, and the rest its lines', { concurrency: 2 }, () => {
  for (const [way, start] of Object.entries(WAYS)) {
    test(way, async () => {
      const { stdout, reports } = await start(folderWith(FILES));
      assert.equal(stdout, 'tagged,next\n');
      assertBlames(reports, 'app.js', FILES['app.js']);
    });
  }

  test('tsx, which removes comments', async () => {
    const cwd = folderWith({ ...FILES, 'app.ts': FILES['app.js'] });
    const tsx = path.join(ROOT, 'node_modules/tsx/dist/cjs/index.cjs');
    const { stdout } = await node(['--require', tsx, '--require', PRODUCTION, 'app.ts'], { cwd });
    assert.equal(stdout, 'tagged,next\n');
  });
});

test('--write-tags leaves an exempt file’s bytes, and a second run changes nothing', async () => {
  const cwd = folderWith(FILES);
  const texts = () => ['whole.js', 'app.js'].map((name) => readFileSync(path.join(cwd, name), 'utf8'));
  assert.match((await writeTags(cwd, '.')).stdout, /1 asked for no tags/);
  const once = texts();
  await writeTags(cwd, '.');
  assert.deepEqual(texts(), [FILES['whole.js'], once[1]]);
});

describe('a drop in exempt code is not blamed on a tagged function', { concurrency: 2 }, () => {
  const STORE = `async function write() { throw new Error('full'); }
    exports.save = async () => { await write(); };
    exports.relay = () => write();`;
  const CALLERS = {
    'an async function': `const { save } = require('./store');\n${COMMENT}\nfunction run() { save(); }\nrun();`,
    'a plain one': `const { relay } = require('./store');\n${COMMENT}\nfunction run() { relay(); }\nrun();`,
    'from an exempt file': `${COMMENT}\nrequire('./store').save();`,
    'one that is a handler too': `async function save() { throw new Error('full'); }
      process.on('never', save);\n${COMMENT}\nfunction run() { save(); }\nrun();`,
  };
  for (const [title, code] of Object.entries(CALLERS)) {
    for (const way of ['production', '--write-tags']) {
      test(`${title}, by ${way}`, async () => {
        const { reports } = await WAYS[way](folderWith({ 'package.json': '{}', 'store.js': STORE, 'app.js': code }));
        assert.deepEqual(
          reports.map(({ site, candidates }) => [site, candidates.length]),
          [[undefined, 1]],
        );
      });
    }
  }

  test('a function that is given to a timer keeps its line', async () => {
    const code = `${FILES['app.js'].replace(/^save\(\);.*/m, '')}setTimeout(() => save()); // DANGLING`;
    assertBlames((await WAYS.production(folderWith({ ...FILES, 'app.js': code }))).reports, 'app.js', code);
  });
});
