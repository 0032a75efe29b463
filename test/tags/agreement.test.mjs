// Each marked program by tags, and under `floating` with its failure turned off. The hooks suite runs them by hooks.
// The ways agree on the line, or one gives none and says why.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, test } from 'node:test';
import { markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith, node, PACKAGE, PRODUCTION, ROOT, traced } from '../support/run.mjs';

const { keyedSitesIn } = createRequire(import.meta.url)(`${PACKAGE}/dist/tagger.cjs`);
const fixture = fixturesOf(new URL('../hooks/', import.meta.url), 'programs');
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

/** Only a stack can follow these promises. */
const NO_LINE_BY_TAGS = ['all-of-objects.cjs', 'deferred-object.cjs', 'getter.cjs', 'other-realm.cjs'];
/** Most of these drop the entry script's closing call, which is no finding. In the others, nothing floats until it fails. */
const NO_LINE_UNDER_FLOATING = [
  'async-iife.cjs',
  'async-local-storage.cjs',
  'awaits-a-thenable.cjs',
  'catch-rethrows.cjs',
  'comma-returns.cjs',
  'constructor-keeps.cjs',
  'identity-wrapper.cjs',
  'map-cache.cjs',
  'non-error-reason.cjs',
  'other-realm.cjs',
  'own-method-named-filter.cjs',
  'passed-through-helper.cjs',
  'reduce-chain.cjs',
  'retry-wrapper.cjs',
  'returns-slow-promise.cjs',
  'second-argument-rethrows.cjs',
  'second-query-fails.cjs',
  'sinon-spy.cjs',
  'tagged-template.cjs',
  'void-in-arrow.cjs',
];

describe('by tags', { concurrency: 2 }, () => {
  for (const name of names) {
    test(name, async () => {
      const { reports } = await node([...loaderFor(name), '--require', PRODUCTION, fixture(name)], { cwd: ROOT });
      const [{ site, notes }] = reports;
      assert.equal(site?.line, NO_LINE_BY_TAGS.includes(name) ? undefined : markIn(sourceOf(name)).line);
      if (!site) assert.match(notes.join(), /To find the line/);
    });
  }
});

describe('under floating', { concurrency: 2 }, () => {
  for (const name of names) {
    test(name, async () => {
      const source = withoutFailure(sourceOf(name));
      const file = `${folderWith({ [name]: source })}/${name}`;
      const env = { TRACE_DANGLING_FLOATING: '1', NODE_PATH: `${ROOT}/test/node_modules` };
      const { reports } = await traced([...loaderFor(name), file], { cwd: ROOT, env });
      // Other promises may float in the same program. Where the failure could not be turned off, its report counts.
      const lines = reports.flatMap(({ site }) => site?.line ?? []);
      if (NO_LINE_UNDER_FLOATING.includes(name)) assert.deepEqual(lines, []);
      else assert.ok(lines.includes(markIn(source).line), `lines ${lines}`);

      const kept = keyedSitesIn(source, name).flatMap(({ key, mayFloat }) => (mayFloat ? name + key : []));
      for (const { kind, key } of reports) assert.ok(kind !== 'floating' || kept.includes(key), key);
    });
  }
});
