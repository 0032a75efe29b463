// Query builders are thenables, and not promises.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { assertBlames } from '../../support/marks.mjs';
import { node, traced } from '../../support/run.mjs';
import { copyOf, fixture } from './project.mjs';

for (const name of readdirSync(fixture('databases'))) {
  test(`${name}: names the line, and ends as it would have`, async () => {
    const file = path.join(copyOf('databases'), name);
    const [plain, ours] = await Promise.all([node([file]), traced([file])]);
    assert.deepEqual([plain.status, ours.status], [1, 1]);
    assertBlames(ours.reports, file);
    assert.deepEqual(ours.reports[0].notes, []);
  });
}
