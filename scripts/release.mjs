// npm run release -- <tag> [--dry-run]
// Stages a version on npm. It becomes public when a maintainer approves it with a second factor.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { ROOT, run } from './set-up.mjs';

const NPM_WITH_STAGING = '11.15.0';

const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, NPM_TOKEN } = process.env;
const { version } = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const isDryRun = process.argv.includes('--dry-run');
const [tag, ...others] = process.argv.slice(2).filter((word) => word !== '--dry-run');

// A plain `npm install` takes `latest`, so a prerelease must not get that tag.
const isPrerelease = /^[\d.]+-/.test(version);
const STAGE = ['stage', 'publish', '--access', 'public', '--tag', isPrerelease ? 'next' : 'latest'];

const askNpm = (...args) => execFileSync('npm', args, { encoding: 'utf8' }).trim();

function refuse(problem) {
  console.error(problem);
  process.exit(2);
}

/** Without a token, npm asks the registry whether it trusts this workflow. */
function stage() {
  // The registry checks provenance against this field, which only the workflow can know.
  run('npm', ['pkg', 'set', 'repository.type=git', `repository.url=git+${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}.git`]);
  const folder = mkdtempSync(path.join(tmpdir(), 'release-'));
  const settings = path.join(folder, 'npmrc');
  const registry = askNpm('config', 'get', 'registry');
  // npm fills the variable in, so the token is never written to disk.
  writeFileSync(settings, NPM_TOKEN ? `${registry.replace(/^https?:/, '')}:_authToken=\${NPM_TOKEN}\n` : '');
  try {
    run('npm', [...STAGE, '--provenance', '--userconfig', settings]);
  } finally {
    rmSync(folder, { recursive: true });
  }
  console.log(
    'The version is staged. To publish it, run: npm stage list trace-dangling, and then: npm stage approve <id>',
  );
}

if (others.length) refuse(`Unknown argument ${others[0]}. Usage: npm run release -- v${version} [--dry-run]`);
if (tag !== `v${version}`) refuse(`The tag must be v${version}, as package.json says, and not ${tag ?? 'absent'}.`);
if (!isDryRun && !GITHUB_REPOSITORY) refuse('Provenance needs GitHub Actions. Push the tag, or add --dry-run.');
if (askNpm('--version').localeCompare(NPM_WITH_STAGING, 'en', { numeric: true }) < 0)
  refuse(`Staging needs npm ${NPM_WITH_STAGING} or later. Run: npm install --global npm`);

run('npm', ['run', 'check']);
run('npm', ['test']);
run('npm', ['test', '--', 'install']);
if (isDryRun) run('npm', [...STAGE, '--dry-run']);
else stage();
