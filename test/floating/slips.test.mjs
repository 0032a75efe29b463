// A mistyped command gets a message that names the cause and the right spelling, and costs no file.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { describe, test } from 'node:test';
import { CLI, node } from '../support/run.mjs';
import { APP, project, read } from './gate-project.mjs';

const FILES = { 'package.json': '{ "version": "1.0.0", "scripts": { "test": "node app.js" } }', 'dist/other.js': '' };
const REFUSED = {
  '--sarif app.js dist/other.js': /--sarif would write to app\.js, which trace-dangling did not make/,
  '--json app.js dist/other.js': /--json would write to app\.js/,
  '--sarif npm test': /--sarif needs a file's name before the command npm/,
  '--updateBaseline app.js': /did you mean --update-baseline\?/,
  '--baseline dist app.js': /--baseline needs a file, and dist is a folder/,
  '--update-baseline --baseline package.json app.js': /package\.json is not a baseline/,
  '--packages graphql app.js': /write --packages=graphql/,
  test: /test is a script in package\.json\. Run it as: trace-dangling npm run test/,
};

describe('refused', { concurrency: 2 }, () => {
  for (const [command, message] of Object.entries(REFUSED)) {
    test(command, async () => {
      const cwd = project(FILES);
      const { status, stderr } = await node([CLI, ...command.split(' ')], { cwd });
      assert.match(stderr, message);
      assert.deepEqual(
        [status, readdirSync(cwd), read(cwd, 'app.js'), read(cwd, 'package.json')],
        [2, ['app.js', 'dist', 'package.json'], APP, FILES['package.json']],
      );
    });
  }
});

test('our own files may be written again', async () => {
  const cwd = project();
  const run = () => node([CLI, '--sarif', 'out.json', '--json', 'lines.json', 'app.js', 'create'], { cwd });
  assert.deepEqual([(await run()).status, (await run()).status], [0, 0]);
});

test('our flag after the command gets a warning, unless -- says that it is the command’s', async () => {
  const stderrOf = async (...args) => (await node([CLI, ...args], { cwd: project(FILES) })).stderr;
  assert.match(
    await stderrOf('dist/other.js', '--floating', '--fail'),
    /--floating --fail went to dist\/other\.js.*: trace-dangling --floating --fail dist\/other\.js\n$/,
  );
  assert.equal(await stderrOf('--', 'dist/other.js', '--fail'), '');
});
