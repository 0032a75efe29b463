import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { ESLint } from 'eslint';
import { ROOT } from '../support/run.mjs';
import { source } from '../support/core.mjs';

async function isAllowed(filePath, target) {
  const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(`import '${target}';\n`, { filePath });
  return !messages.some(({ ruleId }) => ruleId === 'no-restricted-imports');
}

test('the linter allows an import that goes downward, and no other', async () => {
  assert.ok(await isAllowed('src/analysis/new.ts', '../syntax/tree'));
  assert.ok(!(await isAllowed('src/syntax/new.ts', '../analysis/trail')));
  assert.ok(!(await isAllowed('src/analysis/flow/new.ts', '../../report/report')));
  assert.ok(!(await isAllowed('node/tracer/new.ts', '../entries/index')));
  assert.ok(!(await isAllowed('src/tags/new.ts', 'node:fs')));
});

test('the architecture page has the rules that choose a site, in their order', () => {
  const { FIND, MOVE } = source('src/analysis/site/choose');
  const page = readFileSync(path.join(ROOT, 'docs/architecture.md'), 'utf8');
  const section = page.split(/^## /m).find((text) => text.startsWith('Choosing the site'));
  assert.deepEqual(
    section.match(/(?<=^\| `)\w+/gm),
    [...FIND, ...MOVE].map(({ name }) => name),
  );
});
