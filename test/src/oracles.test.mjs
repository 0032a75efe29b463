// Code that stands in for a library, to keep browser.js small, must agree with that library.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decodedMappings, TraceMap } from '@jridgewell/trace-mapping';
import jsTokens from 'js-tokens';
import { realFiles, source } from './core.mjs';

const { lex } = source('src/locate/lexer');
const { decodeMappings } = source('browser/locate/mappings');

/** Where each string, template part, regular expression and bracket starts: all that nesting depends on. */
const STRUCTURAL = /^(['"`()[\]{}]|\/.+\/)/s;

test('the lexer agrees with js-tokens on real files', () => {
  const files = realFiles('.js', ['express', 'fastify/lib', 'terser/lib', 'bluebird/js/browser', 'zone.js/bundles']);
  assert.ok(files.length > 100);
  for (const { file, text } of files) {
    const expected = [];
    let offset = 0;
    for (const { type, value } of jsTokens(text)) {
      if (!type.includes('Comment') && STRUCTURAL.test(value)) expected.push(offset);
      offset += value.length;
    }
    const found = [...lex(text)].filter(([value]) => STRUCTURAL.test(value)).map(([, , start]) => start);
    assert.ok(found.join() === expected.join(), file);
  }
});

test('the map decoder agrees with trace-mapping on real maps', () => {
  const files = realFiles('.map', ['@jridgewell', 'creed/dist', 'trace-dangling']);
  assert.ok(files.length > 10);
  for (const { file, text } of files) {
    assert.ok(
      JSON.stringify(decodeMappings(JSON.parse(text).mappings)) === JSON.stringify(decodedMappings(new TraceMap(text))),
      file,
    );
  }
});
