// Runs Playwright on a spec file, and reads its verdicts.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { blocksBySection, writeBlock } from '../../support/docs.mjs';
import { executableOf } from '../../support/engines.mjs';
import { lineOf } from '../../support/marks.mjs';
import { run } from '../../support/run.mjs';
import { bin, copyOf, fixture, QUIET, serveFolder } from './project.mjs';

const at = (mark) =>
  new RegExp(`Left unhandled at: =+\\s+\\S+/app.js:${lineOf(fixture('playwright/site/app.js'), mark)}:`);

/** For each test of the spec: whether it fails, and what each of its attachments says. */
const EXPECTED = {
  saves: ['failed', at('SAVE')],
  'last step': ['failed', at('SAVE')],
  string: ['failed', at('STRING')],
  'bad address': ['failed', at('ADDRESS')],
  frame: ['failed', at('SAVE')],
  'frame of another origin': ['failed', at('SAVE')],
  popup: ['failed', at('SAVE')],
  'own context': ['failed', at('SAVE')],
  'in beforeAll': ['failed', at('SAVE')],
  'overridden context': ['failed', at('SAVE')],
  'persistent context': ['failed', at('SAVE')],
  setContent: ['failed', at('SAVE')],
  'fake clock': ['failed', at('SAVE')],
  'navigates away': ['failed', /could not save[^]*(went away|Could not read)/],
  'no event': ['failed', /SyntaxError[^]*raised no event/],
  late: ['failed', /could not save/, /PromiseRejectionHandled/],
  'attach only': ['passed', at('SAVE')],
  handled: ['passed'],
  exception: ['passed'],
  deferred: ['passed'],
  'ignored by a function': ['passed'],
  'ignored without an event': ['passed'],
  'no browser': ['passed'],
};

const specsIn = ({ specs = [], suites = [] }) => [...specs, ...suites.flatMap(specsIn)];

test('Playwright', async (context) => {
  const cwd = copyOf('playwright');
  writeBlock(cwd, blocksBySection('docs/test-runners.md').Playwright[0]);
  const env = {
    ...QUIET,
    BASE: await serveFolder(context, path.join(cwd, 'site')),
    CHROMIUM: executableOf('chromium'),
  };
  const { reports } = await run(bin('playwright'), ['test'], { cwd, env, timeout: 240_000 });
  const specs = specsIn(JSON.parse(readFileSync(path.join(cwd, 'results.json'), 'utf8')));
  const resultOf = (title) => specs.find((spec) => spec.title === title).tests[0].results[0];

  for (const [title, [verdict, ...patterns]] of Object.entries(EXPECTED)) {
    await context.test(title, () => {
      const { status, errors, attachments } = resultOf(title);
      const texts = attachments.filter(({ name }) => name === 'trace-dangling').map(({ body }) => atob(body));
      assert.deepEqual([status, texts.length], [verdict, patterns.length], texts.join() + JSON.stringify(errors));
      patterns.forEach((pattern, index) => assert.match(texts[index], pattern));
      assert.doesNotMatch(texts.join(), /driven\.js/);
      assert.equal(errors.length, verdict === 'failed' ? 1 : 0);
      if (errors.length) assert.match(errors[0].message, patterns[0]);
    });
  }
  await context.test('a bad option is named', () =>
    assert.match(resultOf('bad option').error.message, /depth must be/),
  );
  await context.test('the screenshot of a failure is kept', () =>
    assert.ok(resultOf('last step').attachments.some(({ name }) => name === 'screenshot')),
  );
  await context.test('reports go to the JSON file', () =>
    assert.ok(reports.some(({ version, reason }) => version === 1 && reason.message === 'could not save')),
  );
});
