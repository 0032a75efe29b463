import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { ROOT } from '../support/run.mjs';

// These files do not exist, so they have no types.
const eslint = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });

async function isAllowed(filePath, target) {
  const [{ messages }] = await eslint.lintText(`import '${target}';\n`, { filePath });
  return !messages.some(({ ruleId }) => ruleId === 'no-restricted-imports');
}

test('the linter allows an import that goes downward, and no other', async () => {
  assert.ok(await isAllowed('src/analysis/new.ts', '../syntax/tree'));
  assert.ok(!(await isAllowed('src/syntax/new.ts', '../analysis/trail')));
  assert.ok(!(await isAllowed('src/analysis/flow/new.ts', '../../report/report')));
  assert.ok(!(await isAllowed('node/tracer/new.ts', '../entries/index')));
});
