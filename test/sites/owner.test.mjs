import assert from 'node:assert/strict';
import { test } from 'node:test';
import { source } from '../support/core.mjs';

const { isTracersFile, packageOf } = source('src/source/owner');

const PACKAGES = {
  'https://cdn.test/npm/monaco-editor@0.52.2/min/vs/editor.js': 'monaco-editor',
  'https://cdn.test/npm/@scope/name@1/index.js': '@scope/name',
  'https://cdn.test/ky@1.2.3/index.js': 'ky',
  'https://cdn.test/ky@1': 'ky',
  'https://cdn.test/ajax/libs/jquery/3.7.1/jquery.js': 'jquery',
  'https://shop.test/@vite/app.js': undefined,
  'https://shop.test/hero@2x.js': undefined,
  'https://shop.test/@fs/home/shop@2/app.js': undefined,
  '/home/shop@2/app.js': undefined,
};

for (const [file, name] of Object.entries(PACKAGES)) test(file, () => assert.equal(packageOf(file), name));

test('a project whose name only ends in ours is the application', () => {
  assert.ok(isTracersFile('/app/node_modules/trace-dangling/dist/tracer.cjs'));
  assert.ok(!isTracersFile('/home/try-trace-dangling/dist/app.js'));
});
