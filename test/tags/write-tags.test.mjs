import assert from 'node:assert/strict';
import { chmodSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib';
import path from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertBlames, markIn } from '../support/marks.mjs';
import { CLI, folderWith, node, run, TAGS, traced, writeTags } from '../support/run.mjs';

const PLAIN = 'async function save() { throw new Error("full"); }\nsave(); // DANGLING floating-call\n';
const TYPED = `import { drop } from 'dropper';

interface Row { id: number }

export async function save(row: Row): Promise<void> {
  throw new Error('no room for ' + row.id);
}
drop(() => {}); save({ id: 1 }); // DANGLING floating-call
`;
const read = (...parts) => readFileSync(path.join(...parts), 'utf8');

function bundled(sourcemap) {
  const cwd = folderWith({
    'package.json': '{}',
    'src/app.ts': TYPED,
    'node_modules/dropper/index.js': 'exports.drop = (task) => { task("in a package"); };',
  });
  const options = { bundle: true, minify: true, platform: 'node', sourcemap };
  buildSync({ ...options, absWorkingDir: cwd, entryPoints: ['src/app.ts'], outfile: 'dist/app.js' });
  return cwd;
}

for (const sourcemap of ['linked', 'external', 'inline']) {
  test(`a bundle with an ${sourcemap} map: the source's line, with the fingerprint that the hooks give`, async () => {
    const cwd = bundled(sourcemap);
    const { status, stdout } = await writeTags(cwd, 'dist');
    assert.deepEqual([status, /^Wrote \d+ tags in 1 of 1 file\.\n$/.test(stdout)], [0, true], stdout);
    assert.doesNotMatch(read(cwd, 'dist/app.js'), /\|[^"]*(dropper|case-)/);
    rmSync(path.join(cwd, 'dist/app.js.map'), { force: true });
    const { reports } = await node(['--require', TAGS, 'dist/app.js'], { cwd });
    assertBlames(reports, 'src/app.ts', TYPED);
    const [byHooks] = (await traced(['dist/app.js'], { cwd: bundled('linked') })).reports;
    assert.equal(reports[0].fingerprint, byHooks.fingerprint);
  });
}

test('the maps still lead to the same positions', async () => {
  for (const cwd of [bundled('linked'), bundled('inline')]) {
    const framesOf = async () =>
      (await node(['--enable-source-maps', 'dist/app.js'], { cwd })).stderr.match(/app\.ts:\d+:\d+/g);
    const before = await framesOf();
    await writeTags(cwd, 'dist');
    assert.ok(before.length > 1);
    assert.deepEqual(await framesOf(), before);
  }
});

test('a second run changes nothing, and no other file is left', async () => {
  const cwd = bundled('linked');
  const contents = () => readdirSync(path.join(cwd, 'dist')).map((name) => [name, read(cwd, 'dist', name)]);
  await writeTags(cwd, 'dist');
  const first = contents();
  assert.match((await writeTags(cwd, 'dist')).stdout, /1 had tags already/);
  assert.deepEqual([first.length, contents()], [2, first]);
});

test('a script keeps its shebang, its mode, its byte-order mark and its line ends', async () => {
  const cwd = folderWith({
    'run.js': `#!/usr/bin/env node\n${PLAIN}`,
    'dos.js': `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`,
  });
  chmodSync(path.join(cwd, 'run.js'), 0o755);
  await writeTags(cwd, '.');
  assert.equal(statSync(path.join(cwd, 'run.js')).mode & 0o777, 0o755);
  assert.match(read(cwd, 'dos.js'), /^\ufeff.*\r\n.*\$traceDangling.*\r\n$/);
  const { reports } = await run(path.join(cwd, 'run.js'), [], { cwd, env: { NODE_OPTIONS: `--require ${TAGS}` } });
  assert.equal(reports[0].site.line, markIn(PLAIN).line + 1);
});

test('what it cannot read is named and left whole, and the rest is tagged', async () => {
  const untouched = {
    'dist/broken.js': 'save(;',
    'dist/mapped.js': `${PLAIN}//# sourceMappingURL=mapped.js.map`,
    'dist/mapped.js.map': '{',
    'dist/node_modules/a/index.js': PLAIN,
    'src/linked.js': PLAIN,
  };
  const cwd = folderWith({ ...untouched, 'dist/good.js': PLAIN });
  symlinkSync('../src/linked.js', path.join(cwd, 'dist/linked.js'));
  const { status, stdout, stderr } = await writeTags(cwd, 'dist');
  assert.deepEqual([status, stderr.match(/(?<=left )\S+/g)], [0, ['dist/broken.js', 'dist/mapped.js']]);
  assert.match(stdout, /in 1 of 3 files; 1 had no source map; 2 could not be tagged/);
  for (const [name, text] of Object.entries(untouched)) assert.equal(read(cwd, name), text);
});

test('a map that refers to a source which it lacks is called broken', async () => {
  const code = `${PLAIN}//# sourceMappingURL=app.js.map`;
  const map = { version: 3, sources: ['app.ts'], names: [], mappings: 'AAAA;AACA,MKAA' };
  const cwd = folderWith({ 'app.js': code, 'app.js.map': JSON.stringify(map) });
  const { status, stderr } = await writeTags(cwd, 'app.js');
  assert.deepEqual([status, stderr], [0, 'trace-dangling: left app.js as it was: its source map is broken\n']);
  assert.equal(read(cwd, 'app.js'), code);
});

test('it refuses what git tracks, and changes nothing', async () => {
  const cwd = folderWith({ 'src/app.js': PLAIN, 'dist/app.js': PLAIN });
  await run('git', ['init'], { cwd });
  await run('git', ['add', 'src'], { cwd });
  for (const targets of [['.'], ['dist', 'src'], ['src/app.js']]) {
    const { status, stderr } = await writeTags(cwd, ...targets);
    assert.deepEqual([status, /git tracks \S+src.app\.js/.test(stderr)], [2, true], stderr);
    assert.deepEqual([read(cwd, 'src/app.js'), read(cwd, 'dist/app.js')], [PLAIN, PLAIN]);
  }
  assert.equal((await writeTags(cwd, 'dist')).status, 0);
});

test('a bad target gets one line that names it', async () => {
  const cwd = folderWith({ 'app.ts': '', 'empty/style.css': '' });
  const cases = [
    [[], /needs a built file/],
    [['gone'], /gone does not exist/],
    [['app.ts'], /app\.ts is not/],
    [['empty'], /no JavaScript in empty/],
  ];
  for (const [targets, message] of cases) {
    const { status, stderr } = await writeTags(cwd, ...targets);
    assert.deepEqual([status, message.test(stderr), stderr.split('\n').length], [2, true, 2], stderr);
  }
});

test('it shows progress when the work takes long', async () => {
  const cwd = folderWith({
    'dist/a.js': PLAIN,
    'dist/b.js': PLAIN,
    'clock.cjs': 'let now = 0; Date.now = () => (now += 5000);',
  });
  const { stdout, stderr } = await node(['--require', './clock.cjs', CLI, '--write-tags', 'dist'], { cwd });
  assert.equal(stderr, 'Tagging: 0 of 2 files\nTagging: 1 of 2 files\n');
  assert.match(stdout, /^Wrote \d+ tags in 2 of 2 files.*\n$/);
});

test('a file that may be a source is kept: with no repository, before git add, and with no git', async () => {
  for (const [script, env] of [['true'], ['git init -q'], ['git init -q && git add .', { PATH: '' }]]) {
    const cwd = folderWith({ 'src/app.js': PLAIN });
    await run('sh', ['-c', script], { cwd });
    const { status, stdout } = await node([CLI, '--write-tags', 'src'], { cwd, env });
    assert.deepEqual([status, readdirSync(path.join(cwd, 'src'))], [0, ['app.js']]);
    assert.match(stdout, /in 1 of 1 file.* The original of each file with no map is in \.trace-dangling\./);
    assert.equal(read(cwd, '.trace-dangling/src/app.js.orig'), PLAIN);
    assert.doesNotMatch((await run('git', ['status', '--short'], { cwd })).stdout, /trace-dangling/);
  }
});

test('a second run keeps the first original, and a build with maps needs none', async () => {
  const cwd = bundled('linked');
  await writeTags(cwd, 'dist');
  assert.ok(!readdirSync(cwd).includes('.trace-dangling'));
  writeFileSync(path.join(cwd, 'own.js'), PLAIN);
  await writeTags(cwd, 'own.js');
  writeFileSync(path.join(cwd, 'own.js'), `save();\n${read(cwd, 'own.js')}`);
  await writeTags(cwd, '.');
  assert.equal(read(cwd, '.trace-dangling/own.js.orig'), PLAIN);
});

test('where only the output can be written, the original is kept beside it', async () => {
  const cwd = folderWith({ '.trace-dangling': 'no folder', 'dist/app.js': PLAIN });
  assert.match((await writeTags(cwd, 'dist')).stdout, /in 1 of 1 file.* beside it/);
  assert.equal(read(cwd, 'dist/app.js.orig'), PLAIN);
});

test('it knows sources with GIT_DIR, a sparse index and a split index', async () => {
  const COMMIT = 'git -c user.name=a -c user.email=a@example.com commit -qm a';
  const SET_UPS = [
    ['git init -q --bare store && GIT_DIR=store GIT_WORK_TREE=. git add src', { GIT_DIR: 'store', GIT_WORK_TREE: '.' }],
    [
      `git init -q && git add src && ${COMMIT} && git sparse-checkout set --sparse-index dist && mkdir src && cp dist/app.js src`,
    ],
    ['git init -q && git add . && git update-index --split-index && git rm -qr --cached dist'],
  ];
  for (const [script, env] of SET_UPS) {
    const cwd = folderWith({ 'src/app.js': PLAIN, 'dist/app.js': PLAIN });
    assert.equal((await run('sh', ['-c', script], { cwd })).status, 0);
    const statusOf = async (target) => (await node([CLI, '--write-tags', target], { cwd, env })).status;
    assert.deepEqual([await statusOf('src'), await statusOf('dist')], [2, 0], script);
  }
});

test('it refreshes compressed copies', async () => {
  const cwd = folderWith({ 'app.js': PLAIN, 'app.js.gz': gzipSync(PLAIN), 'app.js.br': brotliCompressSync(PLAIN) });
  await writeTags(cwd, '.');
  const bytesOf = (name) => readFileSync(path.join(cwd, name));
  const copies = [gunzipSync(bytesOf('app.js.gz')), brotliDecompressSync(bytesOf('app.js.br'))];
  assert.notEqual(read(cwd, 'app.js'), PLAIN);
  assert.deepEqual(copies.map(String), [read(cwd, 'app.js'), read(cwd, 'app.js')]);
});

test('it leaves a script whose size or checksum is recorded, but not one with a hash in its name', async () => {
  const scriptOf = (name) => `${PLAIN}// ${name}`;
  const hashOf = (name, algorithm, spelling) => createHash(algorithm).update(scriptOf(name)).digest(spelling);
  const hashed = `app.${hashOf('named', 'md5', 'hex')}.js`;
  const cwd = folderWith({
    ...Object.fromEntries(['sized', 'signed', 'precached'].map((name) => [`out/public/${name}.js`, scriptOf(name)])),
    [`out/public/${hashed}`]: scriptOf('named'),
    'out/server/assets.mjs': `export default { "/sized.js": { type: "text/javascript", size: ${scriptOf('sized').length} } };`,
    'out/public/index.html': `<script src="${hashed}"></script><script src="signed.js" integrity="sha384-${hashOf('signed', 'sha384', 'base64')}"></script>`,
    'out/public/precache.json': JSON.stringify([{ revision: hashOf('precached', 'md5', 'hex') }]),
  });
  const { stdout, stderr } = await writeTags(cwd, 'out/public');
  for (const name of ['sized', 'signed', 'precached']) assert.equal(read(cwd, `out/public/${name}.js`), scriptOf(name));
  assert.match(
    stderr,
    /sized\.js as it was: its size is recorded in out.server.assets\.mjs\. Use trace-dangling\/vite/,
  );
  assert.match(stdout, /in 1 of 4 files/);
});

test('a bundle that holds a tagged library gets its own tags', async () => {
  for (const sourcemap of [true, false]) {
    const cwd = folderWith({
      'package.json': '{}',
      'library.js': 'export const start = (job) => { job.run(); };',
      'app.js': `import { start } from './library.js'; globalThis.start = start; ${PLAIN}`,
    });
    await writeTags(cwd, 'library.js');
    buildSync({ absWorkingDir: cwd, entryPoints: ['app.js'], outdir: 'dist', bundle: true, minify: true, sourcemap });
    await writeTags(cwd, 'dist');
    assert.equal(read(cwd, 'dist/app.js').match(/"d[^"]*\|/g).length, 2);
    const [{ site, notes }] = (await node(['--require', TAGS, 'dist/app.js'], { cwd })).reports;
    assert.deepEqual(
      [site.file, site.line, /generated code/.test(notes)],
      sourcemap ? ['app.js', 2, false] : ['dist/app.js', 1, true],
    );
  }
});

test('a map whose sources start from the project gives a file that exists', async () => {
  const cwd = bundled('linked');
  const map = path.join(cwd, 'dist/app.js.map');
  writeFileSync(map, read(map).replaceAll('"../', '"'));
  await writeTags(cwd, 'dist');
  assertBlames((await node(['--require', TAGS, 'dist/app.js'], { cwd })).reports, 'src/app.ts', TYPED);
});

test('sources are named from the root of the workspace that lists their package', async () => {
  const WORKSPACES = [
    [{ 'package.json': '{ "workspaces": ["packages/*"] }' }, 'packages/a/index.js'],
    [
      { 'package.json': '{}', 'pnpm-workspace.yaml': "packages:\n  - 'packages/*' # all\ncatalog: {}\n" },
      'packages/a/index.js',
    ],
    [{ 'package.json': '{ "workspaces": ["apps/*"] }' }, 'index.js'],
    [{ 'package.json': '{ "workspaces": ["packages/*", "!packages/a"] }' }, 'index.js'],
    ...['{apps,packages}/*', 'packages/**/*', './packages/a*/'].flatMap((glob) => [
      [{ 'package.json': `\ufeff{ "workspaces": ["${glob}", "!**/test/**"] }` }, 'packages/a/index.js'],
      [{ 'pnpm-workspace.yaml': `packages: ["${glob}", other]\r\n` }, 'packages/a/index.js'],
    ]),
    [{ 'deno.jsonc': '// Members.\n{ "workspace": ["./packages/a",], }' }, 'packages/a/index.js'],
  ];
  for (const [files, name] of WORKSPACES) {
    const cwd = folderWith({ ...files, 'packages/a/package.json': '{}', 'packages/a/index.js': PLAIN });
    const [byHooks] = (await traced(['packages/a'], { cwd })).reports;
    await writeTags(cwd, 'packages');
    const [{ site, fingerprint }] = (await node(['--require', TAGS, 'packages/a'], { cwd })).reports;
    assert.deepEqual([site.file, fingerprint], [name, byHooks.fingerprint]);
  }
});

test('a compressed file that is no copy is left alone', async () => {
  const cwd = folderWith({ 'app.js': PLAIN, 'app.js.gz': gzipSync('something else') });
  assert.equal((await writeTags(cwd, 'app.js')).status, 0);
  assert.equal(String(gunzipSync(readFileSync(path.join(cwd, 'app.js.gz')))), 'something else');
});
