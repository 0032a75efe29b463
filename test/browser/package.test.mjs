import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { JSDOM, VirtualConsole } from 'jsdom';
import { MODULES, PACKAGE } from '../support/run.mjs';
import { until } from '../support/until.mjs';

const code = readFileSync(path.join(PACKAGE, 'browser.js'), 'utf8');

test('browser.js is at most 70 KB gzipped, and has a map', () => {
  assert.ok(gzipSync(code).length <= 70_000, `${gzipSync(code).length} bytes`);
  const map = JSON.parse(readFileSync(path.join(PACKAGE, /sourceMappingURL=(.*)\s*$/.exec(code)[1]), 'utf8'));
  assert.ok(map.sources.includes('browser/entries/script.ts'));
  assert.equal(map.x_google_ignoreList.length, map.sources.length);
});

test('a bundler pulls in nothing of Node’s', () => {
  for (const contents of [
    'import "trace-dangling/register"; export * from "trace-dangling";',
    'require("trace-dangling/register"); require("trace-dangling");',
    'export * from "trace-dangling/tags";',
  ]) {
    const { metafile, warnings } = buildSync({
      stdin: { contents, resolveDir: MODULES },
      bundle: true,
      write: false,
      metafile: true,
      logLevel: 'silent',
    });
    assert.deepEqual(
      [warnings, Object.keys(metafile.inputs).filter((file) => !/dist\/browser|stdin/.test(file))],
      [[], []],
    );
  }
});

test('minified as UTF-8 and read as Latin-1, as on a page with no charset, it still loads', () => {
  const [bundle] = buildSync({
    stdin: { contents: 'import "trace-dangling/register"; globalThis.ran = true;', resolveDir: MODULES },
    bundle: true,
    minify: true,
    charset: 'utf8',
    write: false,
  }).outputFiles;
  const { window } = new JSDOM('', { runScripts: 'outside-only' });
  window.eval(Buffer.from(bundle.contents).toString('latin1'));
  assert.equal(window.ran, true);
});

test('browser-tags.js is at most 18 KB gzipped, and fetches nothing', () => {
  const tags = readFileSync(path.join(PACKAGE, 'browser-tags.js'), 'utf8');
  assert.ok(gzipSync(tags).length <= 18_000, `${gzipSync(tags).length} bytes`);
  assert.doesNotMatch(tags, /fetch|XMLHttpRequest/);
});

test('it listens where the capture phase is refused, as in some releases of workerd', () => {
  const types = [];
  function addEventListener(type, _, capture) {
    if (capture) throw new TypeError('useCapture must be false');
    types.push(type);
  }
  runInNewContext(readFileSync(path.join(PACKAGE, 'browser-tags.js'), 'utf8'), { addEventListener });
  assert.ok(types.includes('unhandledrejection'));
});

test('in jsdom, an event reaches the logger, then the console, then nothing', async () => {
  const printed = [];
  const logged = [];
  const { window } = new JSDOM('', {
    runScripts: 'outside-only',
    virtualConsole: new VirtualConsole().on('error', (_, text) => printed.push(text)),
  });
  const raise = (reason) =>
    window.dispatchEvent(Object.assign(new window.Event('unhandledrejection'), { reason, promise: {} }));
  window.eval(code);
  window.setTraceUnhandledLogger((_, { reason }) => logged.push(reason));
  raise('first');
  await until(() => logged.length, 'the logger');
  window.setTraceUnhandledLogger();
  raise('second');
  window.traceDangling.unregister();
  raise('third');
  await until(() => printed.length, 'the console');
  assert.deepEqual([logged, printed.map((text) => text.split('\n')[1])], [['first'], ["'second'"]]);
  assert.throws(() => window.traceDangling.register({ depth: 0 }), /depth must be/);
});
