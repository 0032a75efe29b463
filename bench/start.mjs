import { execFileSync } from 'node:child_process';
import { interleave, printTable, timesUntraced } from './rounds.mjs';
import { SUBJECTS } from './subjects.mjs';
import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { folderWith, MODULES, ROOT } from '../test/support/run.mjs';

const NAMES = ['untraced', 'tags', 'tags at load', 'trace-dangling', 'standby', 'trace-unhandled', 'trace'];

export async function measure() {
  const cwd = folderWith({ 'empty.cjs': '', 'empty.mjs': '' });
  const timesOf = (script) =>
    interleave(NAMES, 21, (name) => {
      const { flags, env } = SUBJECTS[name];
      const start = performance.now();
      execFileSync(process.execPath, [...flags, script], { cwd, env });
      return performance.now() - start;
    });
  const times = { CommonJS: await timesOf('empty.cjs'), 'ES module': await timesOf('empty.mjs') };
  printTable('Start-up, ms added', times, (time, { untraced }) => (time - untraced).toFixed(0));
  const starts = {
    ESLint: await startsOf(copyOfEslint(), 'tags at load'),
    packages: await startsOf(userOfPackages(), 'packages at load'),
  };
  printTable('Start-up of an application, untraced = 1 (target from the cache: 1.25)', starts, timesUntraced);
}

/** A copy of ESLint stands for an application, with its packages left where they are. It loads all its rules. */
function copyOfEslint() {
  const cwd = folderWith({
    'main.js': "require('./lib/api'); for (const rule of require('./lib/rules').values()) rule.meta;",
  });
  cpSync(path.join(ROOT, 'node_modules/eslint'), cwd, {
    recursive: true,
    filter: (file) => !file.endsWith('eslint/node_modules'),
  });
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  return cwd;
}

function userOfPackages() {
  const cwd = folderWith({
    'main.js': `for (const name of ['@babel/core', '@babel/preset-env', 'express', 'graphql', 'mocha']) require(name);
      require('fastify')();
      require('node:assert').ok(Object.keys(require.cache).length >= 1000);`,
  });
  symlinkSync(MODULES, path.join(cwd, 'node_modules'));
  return cwd;
}

function startsOf(cwd, subject) {
  const { flags, env } = SUBJECTS[subject];
  const starts = {
    untraced: () => ({ flags: [], env }),
    'from the cache': () => ({ flags, env }),
    'with an empty cache': () => ({ flags, env: { ...env, XDG_CACHE_HOME: folderWith() } }),
  };
  return interleave(Object.keys(starts), 9, (name) => {
    const start = starts[name]();
    const began = performance.now();
    execFileSync(process.execPath, [...start.flags, 'main.js'], { cwd, env: start.env });
    return performance.now() - began;
  });
}
