// Makes a project that is set up as docs/test-runners.md says, and runs a real runner in it.
import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { blocksBySection } from '../support/docs.mjs';
import { CLI, fixturesOf, folderWith, MODULES, PACKAGE, run } from '../support/run.mjs';

const DOCS = blocksBySection('docs/test-runners.md');
export const TS_JEST = `--transform=${JSON.stringify({ '\\.ts$': ['ts-jest', { tsconfig: { isolatedModules: true, target: 'es2022' } }] })}`;

/** `plain` is the command with no set-up. `args` go before the test files either way. */
export const RUNNERS = {
  jest: { section: 'Jest', plain: ['jest'] },
  vitest: { section: 'Vitest', plain: ['vitest'], args: ['run', '--globals'] },
  ava: { section: 'AVA', plain: ['ava'] },
  mocha: { section: 'Mocha', plain: ['mocha'] },
  tape: { section: 'tape', plain: ['tape'] },
  tap: { section: 'node-tap', plain: ['tap'], args: ['--disable-coverage', '--allow-empty-coverage'] },
  node: { section: "Node's own runner", plain: ['node', '--test'] },
};

/** `setUp` is 'docs', 'cli' or 'none'. */
export async function runWith(runner, setUp, words, { env, files } = {}) {
  const { section, plain, args = [] } = RUNNERS[runner];
  const [{ language, code }] = DOCS[section];
  const config = setUp === 'docs' && language === 'js' ? { [/^\/\/ (.*)/.exec(code)[1]]: code } : {};
  const cwd = folderWith({ 'package.json': '{}', ...config, ...files });
  // A copy, since Vite refuses a set-up file from outside the project.
  cpSync(PACKAGE, path.join(cwd, 'node_modules/trace-dangling'), { recursive: true });
  for (const name of readdirSync(MODULES).filter((one) => !/^(\.|trace-dangling)/.test(one)))
    symlinkSync(path.join(MODULES, name), path.join(cwd, 'node_modules', name));
  cpSync(fixturesOf(import.meta.url)(), cwd, { recursive: true });
  const start =
    setUp === 'docs' && language === 'sh' ? code.trim().split(' ') : setUp === 'cli' ? ['node', CLI, ...plain] : plain;
  const PATH = [path.dirname(process.execPath), path.join(MODULES, '.bin'), process.env.PATH].join(path.delimiter);
  const result = await run(start[0], [...start.slice(1), ...args, ...words], {
    cwd,
    env: { PATH, RUNNER: runner, NO_COLOR: '1', ...env },
  });
  return { ...result, cwd, output: result.stdout + result.stderr };
}
