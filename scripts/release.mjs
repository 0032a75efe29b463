// npm run release -- <tag> [--dry-run]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { ROOT, run } from './set-up.mjs';

const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, NPM_TOKEN } = process.env;
const { version } = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const isDryRun = process.argv.includes('--dry-run');
const [tag, ...others] = process.argv.slice(2).filter((word) => word !== '--dry-run');

function refuse(problem) {
  console.error(problem);
  process.exit(2);
}

/** Without a token, npm asks the registry whether it trusts this workflow. */
function publish() {
  // The registry checks provenance against this field, which only the workflow can know.
  run('npm', ['pkg', 'set', 'repository.type=git', `repository.url=git+${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}.git`]);
  const folder = mkdtempSync(path.join(tmpdir(), 'release-'));
  const settings = path.join(folder, 'npmrc');
  const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).trim();
  // npm fills the variable in, so the token is never written to disk.
  writeFileSync(settings, NPM_TOKEN ? `${registry.replace(/^https?:/, '')}:_authToken=\${NPM_TOKEN}\n` : '');
  try {
    run('npm', ['publish', '--provenance', '--access', 'public', '--userconfig', settings]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (others.length) refuse(`Unknown argument ${others[0]}. Usage: npm run release -- v${version} [--dry-run]`);
if (tag !== `v${version}`) refuse(`The tag must be v${version}, as package.json says, and not ${tag ?? 'absent'}.`);
if (!isDryRun && !GITHUB_REPOSITORY) refuse('Provenance needs GitHub Actions. Push the tag, or add --dry-run.');

run('npm', ['run', 'check']);
run('npm', ['test']);
run('npm', ['test', '--', 'install']);
if (isDryRun) run('npm', ['publish', '--dry-run']);
else publish();
