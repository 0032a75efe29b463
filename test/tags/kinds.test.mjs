// Programs that tags once changed or blamed wrongly. Each must end as it does untagged, and get its marked line or none.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { assertBlames, markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith, node, TAGS, writeTags } from '../support/run.mjs';
import { runIn } from '../support/runtimes.mjs';

const fixture = fixturesOf(import.meta.url, 'kinds');

async function projectWith(code) {
  const cwd = folderWith({ 'package.json': '{}', 'plain.cjs': code, 'app.cjs': code });
  cpSync(fixture('_modules'), path.join(cwd, 'node_modules'), { recursive: true });
  await writeTags(cwd, 'app.cjs');
  return cwd;
}

describe('tagged against untagged', { concurrency: 2 }, () => {
  for (const name of readdirSync(fixture()).filter((one) => !one.startsWith('_'))) {
    test(name, async () => {
      const code = readFileSync(fixture(name), 'utf8');
      const cwd = await projectWith(code);
      const plain = await node(['--expose-gc', 'plain.cjs'], { cwd });
      const bare = await node(['--expose-gc', 'app.cjs'], { cwd });
      const { status, stdout, reports } = await node(['--expose-gc', '--require', TAGS, 'app.cjs'], { cwd });
      assert.deepEqual(
        [status, stdout, bare.status, bare.stdout],
        [plain.status, plain.stdout, plain.status, plain.stdout],
      );
      if (markIn(code)) assertBlames(reports, 'app.cjs', code);
      else
        assert.deepEqual(
          reports.map(({ site }) => site),
          name.startsWith('quiet-') ? [] : [undefined],
        );
    });
  }
});

test('a tail call of a function to itself still needs no stack in Bun', async () => {
  const cwd = await projectWith(`'use strict';
    function count(left, step) { return left ? count(left - 1, step) : step(); }
    console.log(count(1e6, () => 'done'));`);
  for (const name of ['plain', 'app']) cpSync(path.join(cwd, `${name}.cjs`), path.join(cwd, `${name}.mjs`));
  for (const file of ['plain.mjs', 'app.mjs']) assert.equal((await runIn('Bun', [file], { cwd })).stdout, 'done\n');
});
