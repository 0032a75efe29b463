// Puts the tracer back into each process and worker that this one starts with an environment of its own. A package
// manager always gets this, since its settings or a script may replace NODE_OPTIONS. Other programs get it only under the gate.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import threads from 'node:worker_threads';
import { attempt } from '../../src/runtime/attempt';
import { patch } from '../../src/runtime/patch';
import { ourVariablesIn } from '../platform/carried-variables';
import { pathOf } from '../platform/path';
import { IS_LAUNCHER } from '../platform/launchers';
import { readableEnvironment } from '../platform/runtime';
import { ADDED_VARIABLE } from '../tracer/environment';
import { keepTraced } from './launch';
import { withoutPreload, withPreload } from './node-options';

type Variables = NodeJS.ProcessEnv;

/** What `spawn`, `exec` and `fork` all pass to `ChildProcess.prototype.spawn`. */
interface Spawning {
  args: string[];
  envPairs: string[];
  cwd?: string;
}

interface Options {
  env?: Variables;
  cwd?: string | URL;
  shell?: unknown;
  execArgv?: unknown;
}

// They are taken at load, since the program may clear its environment later.
const OURS = ourVariablesIn(readableEnvironment());

export function keepChildrenTraced(): void {
  editArguments(childProcess.ChildProcess.prototype, 'spawn', ([spawning]) => [forSpawn(spawning as Spawning)]);
  editArguments(childProcess, 'spawnSync', (args) => forSyncCall(args, false));
  editArguments(childProcess, 'execFileSync', (args) => forSyncCall(args, false));
  editArguments(childProcess, 'execSync', (args) => forSyncCall(args, true));
  editArguments(threads, 'Worker', forWorker);
  syncBuiltinESMExports();
}

/** Arguments that `edit` cannot read go to Node as they are, so that Node's own error is thrown. */
function editArguments(owner: object, key: string, edit: (args: unknown[]) => unknown[]): void {
  const edited = (args: unknown[]) => attempt(() => edit(args)) ?? args;
  const value = new Proxy(Reflect.get(owner, key) as () => unknown, {
    apply: (target, receiver, args): unknown => Reflect.apply(target, receiver, edited(args)),
    construct: (target, args, newTarget) => Reflect.construct(target, edited(args), newTarget) as object,
  });
  patch(owner, key, { value, writable: true });
}

function forSpawn(spawning: Spawning): Spawning {
  const given = Object.fromEntries(spawning.envPairs.map((pair) => pair.split(/(?<!^)=(.*)/s, 2))) as Variables;
  const { words, env } = traced(spawning.args, { env: given, cwd: spawning.cwd });
  return { ...spawning, args: words, envPairs: Object.entries(env).map((pair) => pair.join('=')) };
}

/** These take `(command, args, options)` or `(command, options)`. */
function forSyncCall(given: unknown[], usesShell: boolean): unknown[] {
  const [command, second, third] = given;
  const args = Array.isArray(second) ? second.map(String) : [];
  const options = (Array.isArray(second) ? third : (second ?? third)) ?? {};
  if (typeof command !== 'string' || typeof options !== 'object') return given;
  if (usesShell || (options as Options).shell) {
    const { words, env } = traced(['sh', '-c', [command, ...args].join(' ')], options);
    return [words[2], { ...options, env }];
  }
  const { words, env } = traced([command, ...args], options);
  return [command, words.slice(1), { ...options, env }];
}

function forWorker(given: unknown[]): unknown[] {
  const [file, options] = given as [unknown, Options | undefined];
  const env = options?.env ?? (options?.execArgv ? process.env : undefined);
  // With neither, a worker inherits this thread's preloads.
  if (!env || typeof env !== 'object' || hasPreload(env)) return given;
  return [file, { ...options, env: { ...env, NODE_OPTIONS: withPreload(env.NODE_OPTIONS, withOurs(env)) } }];
}

/** Only NODE_OPTIONS changes. Our other variables travel inside it. */
function traced(words: string[], { env, cwd }: Options): { words: string[]; env: Variables } {
  const given: Variables = {};
  // Node passes inherited properties on too.
  for (const name in env ?? process.env) given[name] = (env ?? process.env)[name];
  const launch = keepTraced({ words, env: withOurs(given), cwd: pathOf(String(cwd ?? process.cwd())) });
  return { words: launch.words, env: { ...given, NODE_OPTIONS: launch.env.NODE_OPTIONS } };
}

/** A package manager's child keeps the preload in sight, since without the gate nothing would add it again. */
function withOurs(env: Variables): Variables {
  return { ...OURS, ...(!IS_LAUNCHER && !hasPreload(env) && { [ADDED_VARIABLE]: '1' }), ...env };
}

function hasPreload({ NODE_OPTIONS = '' }: Variables): boolean {
  return withoutPreload(NODE_OPTIONS) !== NODE_OPTIONS.trim();
}
