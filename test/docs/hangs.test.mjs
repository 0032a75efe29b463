// Each example of a hang gets the report that the page shows, and following its fix cures it.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { serve } from '../hangs/serving.mjs';
import { untilStopped } from '../hangs/stopping.mjs';
import { blocksBySection } from '../support/docs.mjs';
import { CLI, folderWith, MODULES, node } from '../support/run.mjs';

const sections = blocksBySection('docs/hangs.md');
const codesOf = (title) => sections[title].map(({ code }) => code);
const optionsFor = (program) => ({ cwd: folderWith({ 'app.js': program }), env: { NODE_PATH: MODULES } });
const comparable = (text) => text.replace(/^ +(\d+ promises)?/gm, '').replace(/([Pp]rocess|for) \d+/g, '$1 N');

function patched(program, diff) {
  const side = (sign) => diff.replace(new RegExp(`^\\${sign}.*\\n`, 'gm'), '').replace(/^./gm, '');
  assert.ok(program.includes(side('+')), diff);
  return program.replace(side('+'), side('-'));
}

describe('docs/hangs.md', { concurrency: 2 }, () => {
  for (const pattern of ['never-resolved', 'not-released', 'deadlock', 'not-answered']) {
    test(pattern, async () => {
      const [program, shown, diff] = codesOf(pattern);
      const { reports, stderr } = await untilStopped([CLI, 'app.js'], { ...optionsFor(program), expectsReport: true });
      assert.equal(reports[0].pattern, pattern);
      assert.ok(comparable(stderr).includes(comparable(shown)), stderr);
      const fixed = await node([CLI, '--fail', 'app.js'], optionsFor(patched(program, diff)));
      assert.deepEqual([fixed.status, fixed.stderr], [0, '']);
    });
  }

  test('--attach', async () => {
    const options = optionsFor(
      `${codesOf('It hangs, and nothing is reported')[0]}server.on('request', () => console.log(0));`,
    );
    await serve(['--inspect-port=0', 'app.js'], options, async ({ child }) => {
      const { stdout } = await node([CLI, '--attach', `${child.pid}`], options);
      const [shown] = codesOf('It is hung now, and was not traced');
      assert.ok(comparable(stdout).includes(comparable(shown.replace(/^\$.*\n/, ''))), stdout);
    });
  });

  test('the picture', async () => {
    const [program, shown] = codesOf('It hangs, and nothing is reported');
    const { stderr } = await untilStopped([CLI, 'app.js'], optionsFor(program));
    assert.equal(comparable(stderr).trim(), comparable(shown).trim());
  });
});
