import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { JSDOM, VirtualConsole } from 'jsdom';
import { MODULES, PACKAGE } from '../support/run.mjs';
import { until } from '../support/until.mjs';

const code = readFileSync(path.join(PACKAGE, 'browser.js'), 'utf8');

test('browser.js is at most 64 KB gzipped, and has a map', () => {
  assert.ok(gzipSync(code).length <= 64_000, `${gzipSync(code).length} bytes`);
  assert.ok(
    JSON.parse(readFileSync(path.join(PACKAGE, /sourceMappingURL=(.*)\s*$/.exec(code)[1]), 'utf8')).sourcesContent
      .length,
  );
});

test('a bundler pulls in nothing of Node’s', () => {
  for (const contents of [
    'import "trace-dangling/register"; export * from "trace-dangling";',
    'require("trace-dangling/register"); require("trace-dangling");',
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
