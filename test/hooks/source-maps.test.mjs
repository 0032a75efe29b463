import assert from 'node:assert/strict';
import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import babel from '@babel/core';
import esbuild from 'esbuild';
import { minify } from 'terser';
import ts from 'typescript';
import { assertBlames, markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith, MODULES, ROOT, traced } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';

const fixture = fixturesOf(import.meta.url);
const source = readFileSync(fixture('maps/service.ts'), 'utf8');

function assertMapped({ reports }, file) {
  assertBlames(reports, file, source);
  const [{ site, codeFrame, errorStack }] = reports;
  assert.equal(site.column, 3);
  assert.match(codeFrame, /> 16 \| {3}save\(\{ id: 2 \}\);/);
  assert.deepEqual([errorStack[0].file, errorStack[0].line], [file, 7]);
}

function compile(code, options) {
  const { outputText, sourceMapText = '' } = ts.transpileModule(code, {
    fileName: 'service.ts',
    compilerOptions: { target: 'es2022', module: 'commonjs', ...options },
  });
  return folderWith({ 'service.ts': code, 'service.js': outputText, 'service.js.map': sourceMapText });
}

const BUILDS = {
  'tsc, external map': () => compile(source, { sourceMap: true }),
  'tsc, inline map': () => compile(source, { inlineSourceMap: true, inlineSources: true }),
  'tsc for ES2015': () => compile(source, { sourceMap: true, target: 'es2015' }),
  'tsc for ES5': () => compile(source, { sourceMap: true, target: 'es5' }),
  'a minified bundle': () => {
    const folder = folderWith({ 'service.ts': source });
    esbuild.buildSync({
      absWorkingDir: folder,
      entryPoints: ['service.ts'],
      outfile: 'service.js',
      bundle: true,
      minify: true,
      sourcemap: true,
    });
    return folder;
  },
};

for (const flags of [[], ['--enable-source-maps']]) {
  describe(flags[0] ?? 'without --enable-source-maps', { concurrency: 2 }, () => {
    for (const [name, build] of Object.entries(BUILDS)) {
      test(name, async () => {
        const cwd = build();
        assertMapped(await traced([...flags, 'service.js'], { cwd }), path.join(cwd, 'service.ts'));
      });
    }
    test('tsx', async () =>
      assertMapped(
        await traced([...flags, '--import', 'tsx', fixture('maps/service.ts')], { cwd: ROOT }),
        fixture('maps/service.ts'),
      ));
    test('ts-node', async () => {
      const cwd = folderWith({ 'service.ts': source });
      const args = [...flags, '--require', path.join(MODULES, 'ts-node/register/transpile-only'), 'service.ts'];
      assertMapped(
        await traced(args, {
          cwd,
          env: { TS_NODE_COMPILER_OPTIONS: '{"module":"commonjs","moduleResolution":"node"}' },
        }),
        path.join(cwd, 'service.ts'),
      );
    });
  });
}

test("Node's own type stripping", needsNode(22), async () => {
  const cwd = folderWith({ 'service.ts': source });
  assertMapped(await traced(['service.ts'], { cwd }), path.join(cwd, 'service.ts'));
});

test('a function that the minifier inlined is blamed at its call', async () => {
  const code = readFileSync(fixture('maps/inlined.js'), 'utf8');
  const output = await minify({ 'inlined.js': code }, { toplevel: true, sourceMap: { url: 'inline' } });
  const cwd = folderWith({ 'inlined.js': code, 'out.js': output.code });
  const [{ site }] = (await traced(['out.js'], { cwd })).reports;
  assert.equal(site.line, markIn(code).line);
});

describe('a lowered async function is still the application’s', { concurrency: 2 }, () => {
  const handler = readFileSync(fixture('maps/handler.ts'), 'utf8');
  const withBabel = (targets) => () => {
    const options = { cwd: MODULES, presets: [['@babel/preset-env', { targets }]], sourceMaps: 'inline' };
    const { code } = babel.transformSync(handler, { ...options, sourceFileName: 'service.ts' });
    return folderWith({ 'service.ts': handler, 'service.js': code });
  };
  const withTsc = (options) => () => compile(handler, { sourceMap: true, esModuleInterop: true, ...options });
  const builds = {
    'tsc for ES2016': withTsc({ target: 'es2016' }),
    'tsc for ES5': withTsc({ target: 'es5' }),
    'tsc with tslib': withTsc({ target: 'es2016', importHelpers: true }),
    'Babel for Node 6': withBabel({ node: '6' }),
    'Babel for ES5': withBabel({ ie: '11' }),
  };
  for (const [name, build] of Object.entries(builds)) {
    test(name, async () => {
      const cwd = build();
      const { reports } = await traced(['service.js'], { cwd, env: { NODE_PATH: MODULES } });
      assertBlames(reports, path.join(cwd, 'service.ts'), handler);
      assert.match(reports[0].droppedAt.file, /express/);
    });
  }
});

test('a licence comment may follow the map’s address', async () => {
  const cwd = compile(source, { sourceMap: true });
  appendFileSync(path.join(cwd, 'service.js'), '\n/*! Licensed under\n the MIT licence */\n');
  assertMapped(await traced(['service.js'], { cwd }), path.join(cwd, 'service.ts'));
});

test('a map beside its script needs no comment', async () => {
  const cwd = compile(source, { sourceMap: true });
  const script = path.join(cwd, 'service.js');
  writeFileSync(script, readFileSync(script, 'utf8').replace(/\/\/# sourceMappingURL.*/, ''));
  assertMapped(await traced(['service.js'], { cwd }), path.join(cwd, 'service.ts'));
});

test('a built file that is compiled again in memory leads to its own source', async () => {
  const cwd = compile(source, { sourceMap: true });
  const recompiles = `const ts = require(${JSON.stringify(path.join(MODULES, 'typescript'))});
    require.extensions['.js'] = (module, fileName) => {
      const code = require('node:fs').readFileSync(fileName, 'utf8');
      module._compile(ts.transpileModule(code, { fileName, compilerOptions: { target: 'es2022', inlineSourceMap: true } }).outputText, fileName);
    };`;
  writeFileSync(path.join(cwd, 'recompiles.cjs'), recompiles);
  const { reports } = await traced(['--require', './recompiles.cjs', 'service.js'], { cwd });
  assertBlames(reports, path.join(cwd, 'service.ts'), source);
});

test('a null source is no file', async () => {
  const cwd = compile(source, { sourceMap: true });
  const map = path.join(cwd, 'service.js.map');
  writeFileSync(map, JSON.stringify({ ...JSON.parse(readFileSync(map)), sources: [null] }));
  const [{ site, promiseStack }] = (await traced(['service.js'], { cwd })).reports;
  assert.deepEqual([site, promiseStack[0].file], [undefined, path.join(cwd, 'service.js')]);
});

test('source that cannot be parsed gives a plainer report, which says so', async () => {
  const cwd = folderWith({ 'app.js': '%IsSmi(1);\nPromise.reject(1);' });
  const [{ site, inferred, notes }] = (await traced(['--allow-natives-syntax', 'app.js'], { cwd })).reports;
  assert.deepEqual([site.line, inferred], [2, true]);
  assert.match(notes.join(), /could not be parsed/);
});

test('a report from a 5 MB bundle comes in a small heap', async () => {
  const { code } = esbuild.transformSync(readFileSync(path.join(MODULES, 'typescript/lib/typescript.js')), {
    minify: true,
  });
  const bundle = `function one(){${code}}function two(){${code}}const load=async()=>{throw 1};load();`;
  assert.ok(bundle.length > 5e6);
  const { reports } = await traced(['--max-old-space-size=128', 'app.js'], { cwd: folderWith({ 'app.js': bundle }) });
  assert.match(reports[0].codeFrame, /load\(\);\n.*\^$/);
  assert.deepEqual([reports[0].pattern, reports[0].inferred], ['floating-call', false]);
});

describe('however the file was saved', { concurrency: 2 }, () => {
  const program = 'const load = async () => { throw new Error("é"); }; load();\n';
  const indented = 'const load = async () => { throw 1; };\nfunction start() {\n\tload();\n}\nstart();\n';
  for (const ending of ['cjs', 'mjs']) {
    const cases = {
      'byte-order mark': [`app.${ending}`, `\ufeff${program}`, 1, 53],
      'CRLF and tabs': [`app.${ending}`, indented.replaceAll('\n', '\r\n'), 3, 2],
      'CR alone': [`app.${ending}`, indented.replaceAll('\n', '\r'), 3, 2],
      shebang: [`app.${ending}`, `#!/usr/bin/env node\n${indented}`, 4, 2],
      'odd path': [`my (old) café 100%/app #1.${ending}`, program, 1, 53],
    };
    for (const [name, [file, text, line, column]] of Object.entries(cases)) {
      test(`${name}, .${ending}`, async () => {
        const cwd = folderWith({ [file]: text });
        const [report] = (await traced([file], { cwd })).reports;
        assert.deepEqual(
          [report.site.file, report.site.line, report.site.column, report.pattern],
          [path.join(cwd, file), line, column, 'floating-call'],
        );
        const [code, caret] = report.codeFrame.split('\n').slice(-2);
        assert.ok(code.slice(caret.indexOf('^')).startsWith('load()'), report.codeFrame);
        assert.equal(report.errorStack[0].file, path.join(cwd, file));
      });
    }
  }
});

test('a broken or missing map leaves the compiled position, and says so', async () => {
  for (const spoil of [(map) => writeFileSync(map, '{"version":3,'), rmSync]) {
    const cwd = compile(source, { sourceMap: true });
    spoil(path.join(cwd, 'service.js.map'));
    const {
      status,
      reports: [report],
    } = await traced(['service.js'], { cwd });
    assert.deepEqual([status, report.site.file, report.pattern], [1, path.join(cwd, 'service.js'), 'floating-call']);
    assert.match(report.notes[0], /source map/);
  }
});

test('a file that changed after it was loaded is read as it ran', async () => {
  const code =
    'require("fs").writeFileSync(__filename, "// edited\\n".repeat(9));\nconst load = () => Promise.reject(1);\nload(); // DANGLING floating-call\n';
  const cwd = folderWith({ 'app.js': code });
  const { reports } = await traced(['app.js'], { cwd });
  assertBlames(reports, path.join(cwd, 'app.js'), code);
  assert.match(reports[0].codeFrame, /> 3 \| load\(\)/);
});

test('reading compiled code leaves block coverage whole', async () => {
  const cwd = folderWith({ 'service.ts': source });
  await traced(['--import', 'tsx', path.join(cwd, 'service.ts')], {
    cwd: ROOT,
    env: { NODE_V8_COVERAGE: path.join(cwd, 'coverage'), TRACE_DANGLING_POLICY: 'warn' },
  });
  const results = readdirSync(path.join(cwd, 'coverage')).flatMap(
    (file) => JSON.parse(readFileSync(path.join(cwd, 'coverage', file))).result,
  );
  assert.equal(
    results.find(({ url }) => url.endsWith('service.ts')).functions.find(({ functionName }) => functionName === 'write')
      .isBlockCoverage,
    true,
  );
});

test('a fingerprint is the same in another folder, and differs for another line', async () => {
  const fingerprint = async (code) =>
    (await traced(['app.js'], { cwd: folderWith({ 'app.js': code }) })).reports[0].fingerprint;
  const code = 'Promise.reject(new Error(String(Math.random())));';
  assert.equal(await fingerprint(code), await fingerprint(code));
  assert.notEqual(await fingerprint(code), await fingerprint(`\n${code}`));
});

test('a map that does not fit its source gives the compiled position, and no frame', async () => {
  const { transformSync } = await import('esbuild');
  const source = "async function save() {\n  throw new Error('full');\n}\nsave();\n";
  const { code } = transformSync(source, { sourcefile: 'source.js', sourcemap: 'inline', sourcesContent: false });
  for (const added of ['\n\n\n\n', 'start();\n']) {
    const cwd = folderWith({ 'built.js': code, 'source.js': added + source });
    const [{ site, codeFrame, notes }] = (await traced(['built.js'], { cwd })).reports;
    assert.deepEqual([path.basename(site.file), site.line, codeFrame], ['built.js', 4, undefined]);
    assert.match(notes.join(), /This position is in compiled code/);
  }
});
