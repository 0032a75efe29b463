// What the other scripts need, installed or built only when it is missing or stale.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

const at = (...parts) => path.join(ROOT, ...parts);
const changed = (file) => (existsSync(file) ? statSync(file).mtimeMs : 0);

export function run(command, args, options) {
  execFileSync(command, args, { cwd: ROOT, stdio: 'inherit', shell: process.platform === 'win32', ...options });
}

/** Runs Node, and ends with its exit code. */
export function finishWith(args) {
  process.exitCode = spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status ?? 1;
}

export function install(folder = '.') {
  if (changed(at(folder, 'node_modules/.package-lock.json')) >= changed(at(folder, 'package-lock.json'))) return;
  console.log(`Installing the packages of ${path.join(folder, 'package.json')}`);
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: at(folder) });
}

export function build() {
  install();
  const sources = ['src', 'node', 'browser', 'scripts'].flatMap((folder) =>
    readdirSync(at(folder), { recursive: true }).map((file) => at(folder, file)),
  );
  if ([...sources, at('rollup.config.mjs')].every((file) => changed(file) <= changed(at('dist/testing.d.mts')))) return;
  console.log('Building');
  run('npm', ['run', '--silent', 'build']);
}

/** Puts the files that would be published beside the tests' other packages, as an install would. */
export function installForTests(folder = 'test') {
  build();
  install(folder);
  const target = at(folder, 'node_modules/trace-dangling');
  rmSync(target, { recursive: true, force: true });
  const { files } = JSON.parse(readFileSync(at('package.json'), 'utf8'));
  for (const file of [...files, 'package.json']) cpSync(at(file), path.join(target, file), { recursive: true });
}
