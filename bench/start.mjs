import { execFileSync } from 'node:child_process';
import { interleave, printTable, timesUntraced } from './rounds.mjs';
import { SUBJECTS } from './subjects.mjs';
import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { folderWith, ROOT } from '../test/support/run.mjs';

const NAMES = ['untraced', 'tags', 'tags at load', 'trace-dangling', 'standby', 'trace-unhandled', 'trace'];

export async function measure() {
  const times = await interleave(NAMES, 61, (name) => {
    const { flags, env, loads } = SUBJECTS[name];
    const start = performance.now();
    execFileSync(process.execPath, [...flags, `${loads}/loops.cjs`], { env });
    return performance.now() - start;
  });
  printTable('Start-up', { 'ms added': times }, (time) => (time - times.untraced).toFixed(1));
  await measureApplication();
}

/** A copy of ESLint stands for an application, with its packages left where they are. It loads all its rules. */
async function measureApplication() {
  const cwd = folderWith({
    'main.js': "require('./lib/api'); for (const rule of require('./lib/rules').values()) rule.meta;",
  });
  cpSync(path.join(ROOT, 'node_modules/eslint'), cwd, {
    recursive: true,
    filter: (file) => !file.endsWith('eslint/node_modules'),
  });
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  const { flags, env } = SUBJECTS['tags at load'];
  const starts = {
    untraced: () => ({ flags: [], env }),
    'from the cache': () => ({ flags, env }),
    'with an empty cache': () => ({ flags, env: { ...env, XDG_CACHE_HOME: folderWith() } }),
  };
  const times = await interleave(Object.keys(starts), 9, (name) => {
    const start = starts[name]();
    const began = performance.now();
    execFileSync(process.execPath, [...start.flags, 'main.js'], { cwd, env: start.env });
    return performance.now() - began;
  });
  printTable('Start-up of ESLint, untraced = 1', { 'tags at load': times }, timesUntraced);
}
