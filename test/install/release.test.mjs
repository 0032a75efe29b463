// The release script, with a stand-in for npm that prints what it is asked to do.
import assert from 'node:assert/strict';
import { chmodSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { folderWith, node, ROOT } from '../support/run.mjs';

const IN_ACTIONS = { GITHUB_SERVER_URL: 'http://localhost', GITHUB_REPOSITORY: 'owner/name' };

function release(version, args, { npm = '12.0.0', env = IN_ACTIONS } = {}) {
  const script = (name) => [`scripts/${name}`, readFileSync(path.join(ROOT, 'scripts', name))];
  const cwd = folderWith({
    ...Object.fromEntries(['release.mjs', 'set-up.mjs'].map(script)),
    'package.json': JSON.stringify({ version }),
    'bin/npm': `#!/bin/sh\nif [ "$1" = --version ]; then echo ${npm}; else echo "npm $*"; fi\n`,
  });
  chmodSync(path.join(cwd, 'bin/npm'), 0o755);
  return node(['scripts/release.mjs', ...args], { cwd, env: { PATH: path.join(cwd, 'bin'), ...env } });
}

for (const [version, tag] of [
  ['1.2.0', 'latest'],
  ['1.2.0-beta.1', 'next'],
  ['1.2.0+build-7', 'latest'],
]) {
  test(`${version} is checked, and then staged as ${tag}`, async () => {
    const { status, stdout } = await release(version, [`v${version}`]);
    assert.equal(status, 0);
    assert.match(
      stdout,
      new RegExp(`^npm run check\n[^]*^npm stage publish --access public --tag ${tag} --provenance`, 'm'),
    );
  });
}

test('a dry run needs no workflow', async () => {
  const { stdout } = await release('1.2.0-0', ['v1.2.0-0', '--dry-run'], { env: { GITHUB_REPOSITORY: '' } });
  assert.match(stdout, /^npm stage publish .* --tag next --dry-run\n$/m);
});

test('a wrong tag or an old npm stops it before anything runs', async () => {
  const wrongTag = await release('1.2.0', ['v1.3.0']);
  assert.deepEqual([wrongTag.status, wrongTag.stdout], [2, '']);
  assert.match(wrongTag.stderr, /must be v1\.2\.0/);
  const oldNpm = await release('1.2.0', ['v1.2.0'], { npm: '11.9.0' });
  assert.deepEqual([oldNpm.status, oldNpm.stdout], [2, '']);
  assert.match(oldNpm.stderr, /needs npm 11\.15\.0/);
});
