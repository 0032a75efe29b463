// A small project with two drops, and the gate as a team runs it.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CLI, folderWith, node } from '../support/run.mjs';

export const HEAD = "const save = () => require('node:fs').promises.stat('.');\n";
export const APP = `${HEAD}class Orders {
  create() {
    save();
  }
  cancel() {
    save().then(String);
  }
}
for (const name of process.argv.slice(2)) new Orders()[name]();`;
export const BASELINE = 'trace-dangling-baseline.json';
export const CHECKED = 'Checked 1 file of the project, in 1 traced process.';
export const BOTH = ['app.js', 'create', 'cancel'];

export const project = (files) => folderWith({ 'package.json': '{}', 'app.js': APP, ...files });
export const gate = (cwd, args, env) =>
  node([CLI, '--floating', '--fail', ...args], { cwd, env: { GITHUB_ACTIONS: '', ...env } });
export const read = (cwd, name) => readFileSync(path.join(cwd, name), 'utf8');
export const edit = (cwd, ...change) => writeFileSync(path.join(cwd, 'app.js'), read(cwd, 'app.js').replace(...change));

export async function adopted() {
  const cwd = project();
  const { status, stderr } = await gate(cwd, ['--update-baseline', ...BOTH]);
  assert.deepEqual([status, stderr], [0, `trace-dangling: recorded 2 floating promises in ${BASELINE}. ${CHECKED}\n`]);
  return cwd;
}
