// Runs programs in real processes.
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { assertNoOwnFailure } from './failures.mjs';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MODULES = path.join(ROOT, 'test/node_modules');
export const PACKAGE = path.join(MODULES, 'trace-dangling');
export const REGISTER = path.join(PACKAGE, 'register.js');
export const TAGS = path.join(PACKAGE, 'dist/tags.cjs');
export const PRODUCTION = path.join(PACKAGE, 'dist/production.cjs');
export const CLI = path.join(PACKAGE, 'dist/cli.cjs');
export const NODE_MAJOR = parseInt(process.versions.node);

/**
 * Node parses extra certificates at each start, which can triple the time of a small program. That would slow the tests,
 * and flatter the benchmark's ratios. So only a command that reaches the registry gets them, by passing this as `env`.
 */
export const FOR_REGISTRY = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS };
delete process.env.NODE_EXTRA_CA_CERTS;

const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'dangling-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** The loader's cache, so that tests leave nothing in the user's. */
const cache = path.join(scratch, 'cache');

/** A new folder with these files in it. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(path.join(scratch, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export function readReports(file) {
  return existsSync(file)
    ? readFileSync(file, 'utf8')
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line))
    : [];
}

/** Resolves with the outcome, and the reports that were written as JSON. `started` gets the child. */
export async function run(
  command,
  args,
  { cwd = scratch, env, input, started, timeout = 60_000, provokesFailure } = {},
) {
  const json = path.join(folderWith(), 'reports.jsonl');
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_TEST|NODE_OPTIONS|TRACE_DANGLING|FORCE_COLOR|NO_COLOR)/.test(name),
  );
  const child = spawn(command, args, {
    cwd,
    env: {
      ...Object.fromEntries(inherited),
      TRACE_DANGLING_JSON: json,
      TRACE_DANGLING_DEBUG: '1',
      XDG_CACHE_HOME: cache,
      ...env,
    },
    timeout,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {}).end(input);
  started?.(child);
  const outcome = await new Promise((resolve, reject) => {
    child
      .on('error', reject)
      .on('close', (status, signal) => resolve({ status, signal, ...output, reports: readReports(json) }));
  });
  if (!provokesFailure) assertNoOwnFailure(output.stdout + output.stderr);
  return outcome;
}

export const node = (args, options) => run(process.execPath, args, options);
export const traced = (args, options) => node(['--require', REGISTER, ...args], options);

/** Gives the path of each fixture beside a test file. */
export function fixturesOf(testUrl, folder = '') {
  return (name = '') => fileURLToPath(new URL(path.posix.join('fixtures', folder, name), testUrl));
}

export const writeTags = (cwd, ...targets) => node([CLI, '--write-tags', ...targets], { cwd, timeout: 300_000 });
