import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ESLint } from 'eslint';
import { ROOT } from '../support/run.mjs';

async function isAllowed(filePath, target) {
  const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(`import '${target}';\n`, { filePath });
  return !messages.some(({ ruleId }) => ruleId === 'no-restricted-imports');
}

test('the linter allows an import that goes downward, and no other', async () => {
  assert.ok(await isAllowed('src/analysis/new.ts', '../syntax/tree'));
  assert.ok(!(await isAllowed('src/syntax/new.ts', '../analysis/trail')));
  assert.ok(!(await isAllowed('src/analysis/flow/new.ts', '../../report/report')));
  assert.ok(!(await isAllowed('node/tracer/new.ts', '../entries/index')));
});
