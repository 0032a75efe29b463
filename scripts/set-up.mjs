// What the other scripts need, installed or built only when it is missing or stale.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

const at = (...parts) => path.join(ROOT, ...parts);
const changed = (file) => (existsSync(file) ? statSync(file).mtimeMs : 0);

const OPTIONS = { cwd: ROOT, stdio: 'inherit', shell: process.platform === 'win32' };

export function run(command, args, options) {
  execFileSync(command, args, { ...OPTIONS, ...options });
}

async function npm(args, folder = '.') {
  const [status] = await once(spawn('npm', args, { ...OPTIONS, cwd: at(folder) }), 'exit');
  if (status !== 0) throw new Error(`npm ${args.join(' ')} failed in ${at(folder)}`);
}

/** Runs Node, and ends with its exit code. */
export function finishWith(args) {
  process.exitCode = spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status ?? 1;
}

export async function install(folder = '.') {
  if (changed(at(folder, 'node_modules/.package-lock.json')) >= changed(at(folder, 'package-lock.json'))) return;
  console.log(`Installing the packages of ${path.join(folder, 'package.json')}`);
  await npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], folder);
}

export async function build() {
  await install();
  const sources = ['src', 'node', 'browser', 'scripts'].flatMap((folder) =>
    readdirSync(at(folder), { recursive: true }).map((file) => at(folder, file)),
  );
  if ([...sources, at('rollup.config.mjs')].every((file) => changed(file) <= changed(at('dist/testing.d.mts')))) return;
  console.log('Building');
  await npm(['run', '--silent', 'build']);
}

/** Puts the files that would be published beside the tests' other packages, as an install would. */
export async function installForTests(folder = 'test') {
  await Promise.all([build(), install(folder)]);
  const target = at(folder, 'node_modules/trace-dangling');
  rmSync(target, { recursive: true, force: true });
  const { files } = JSON.parse(readFileSync(at('package.json'), 'utf8'));
  for (const file of [...files, 'package.json']) cpSync(at(file), path.join(target, file), { recursive: true });
}
