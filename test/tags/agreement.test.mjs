// Each marked program by tags, and under `floating` with its failure turned off. The node suite runs them by hooks.
// The ways agree on the line, or one gives none and says why.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, describe, test } from 'node:test';
import { markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith, node, PRODUCTION, ROOT, traced } from '../support/run.mjs';

const fixture = fixturesOf(new URL('../node/', import.meta.url), 'programs');
const sourceOf = (name) => readFileSync(fixture(name), 'utf8');
const names = readdirSync(fixture()).filter((name) => !/^(_|dependency-)/.test(name) && markIn(sourceOf(name)));
const loaderFor = (name) => (/\.tsx?$/.test(name) ? ['--import', 'tsx'] : []);

/** The code still reads as if it could fail, and every line stays where it was. */
function withoutFailure(source) {
  return source
    .replace(/\bthrow\b/g, 'if (globalThis.fails) throw')
    .replace(/\bPromise\.reject\(/g, 'new Promise((resolve, reject) => (globalThis.fails ? reject : resolve)()).then(')
    .replace(/(?<=setTimeout\()reject\b|(?<![.\w])reject(?=\()/g, '(globalThis.fails ? reject : String)');
}

describe('by tags', { concurrency: 2 }, () => {
  let named = 0;
  for (const name of names) {
    test(name, async () => {
      const { reports } = await node([...loaderFor(name), '--require', PRODUCTION, fixture(name)], { cwd: ROOT });
      const [{ site, notes }] = reports;
      if (!site) return assert.match(notes.join(), /To find the line/);
      assert.equal(site.line, markIn(sourceOf(name)).line);
      named++;
    });
  }
  after(() => assert.ok(named > 0.85 * names.length, `${named} of ${names.length} got a line`));
});

describe('under floating', { concurrency: 2 }, () => {
  let named = 0;
  for (const name of names) {
    test(name, async () => {
      const source = withoutFailure(sourceOf(name));
      const file = `${folderWith({ [name]: source })}/${name}`;
      const env = { TRACE_DANGLING_FLOATING: '1', NODE_PATH: `${ROOT}/test/node_modules` };
      const { reports } = await traced([...loaderFor(name), file], { cwd: ROOT, env });
      // Other promises may float in the same program. Where the failure could not be turned off, its report counts.
      const lines = reports.flatMap(({ site }) => site?.line ?? []);
      if (!lines.length) return;
      assert.ok(lines.includes(markIn(source).line), `lines ${lines}`);
      named += reports.some(({ kind, site }) => kind === 'floating' && site.line === markIn(source).line);
    });
  }
  after(() => assert.ok(named > 0.6 * names.length, `${named} of ${names.length} got a finding`));
});
