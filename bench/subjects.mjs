import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { LOADS, TAGGED_LOADS } from './copies.mjs';
import { folderWith } from '../test/support/run.mjs';

export const requireForTests = createRequire(new URL('../test/', import.meta.url));
export const fileAt = (name) => fileURLToPath(new URL(name, import.meta.url));

const preload = (name, env) => ({
  flags: ['--require', requireForTests.resolve(name)],
  env: { ...process.env, ...env },
  loads: LOADS,
});

/** How each Node process under test is started, and the folder of the programs that it runs. */
export const SUBJECTS = {
  untraced: { flags: [], env: process.env, loads: LOADS },
  tags: { ...preload('trace-dangling/tags'), loads: TAGGED_LOADS },
  'tags, no runtime': { flags: [], env: process.env, loads: TAGGED_LOADS },
  'tags at load': preload('trace-dangling/production', { XDG_CACHE_HOME: folderWith() }),
  'packages at load': preload('trace-dangling/production', {
    XDG_CACHE_HOME: folderWith(),
    TRACE_DANGLING_PACKAGES: '1',
  }),
  'trace-dangling': preload('trace-dangling/register'),
  // What the CLI does to a process: it preloads the tracer, and gives it a file through which to speak.
  'bare command': preload('trace-dangling/register', { __TRACE_DANGLING_RUN: `${folderWith({ run: '' })}/run` }),
  floating: preload('trace-dangling/register', { TRACE_DANGLING_FLOATING: '1' }),
  standby: preload('trace-dangling/register', { TRACE_DANGLING_STANDBY: '1' }),
  'depth 4': preload('trace-dangling/register', { TRACE_DANGLING_DEPTH: '4' }),
  floor: preload(fileAt('floor.cjs')),
  'trace-unhandled': preload('trace-unhandled/register'),
  trace: preload('trace'),
};
