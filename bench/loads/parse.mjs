// Synchronous code. The benchmark puts a copy of acorn beside this file, so that it can be tagged.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { parse } from './acorn.mjs';

const text = readFileSync(createRequire(import.meta.url).resolve('bluebird/js/browser/bluebird.js'), 'utf8');

function timeParsing(count) {
  const start = performance.now();
  for (let round = 0; round < count; round++) parse(text, { ecmaVersion: 'latest' });
  return performance.now() - start;
}

timeParsing(20);
// The best of several short runs, since a shared machine is slow in bursts.
console.log(Math.min(...Array.from({ length: 15 }, () => timeParsing(3))));
