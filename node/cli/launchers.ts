// A package manager may replace NODE_OPTIONS, by its configuration or in a script. Inside one, this puts the tracer
// back into each process that it starts. The user's own programs are never patched in this way.
import { ChildProcess } from 'node:child_process';
import { attempt } from '../../src/runtime/attempt';
import { patch } from '../../src/runtime/patch';
import { keepTraced } from './launch';

/** What `spawn`, `exec` and `fork` all pass to `ChildProcess.prototype.spawn`. */
interface SpawnOptions {
  args: string[];
  envPairs: string[];
  cwd?: string;
}

export function keepChildrenTraced(): void {
  const prototype = ChildProcess.prototype as unknown as { spawn(options: SpawnOptions): unknown };
  const { spawn } = prototype;
  patch(prototype, 'spawn', {
    value(options: SpawnOptions) {
      return spawn.call(this, attempt(() => traced(options)) ?? options);
    },
  });
}

function traced(options: SpawnOptions): SpawnOptions {
  const prefix = 'NODE_OPTIONS=';
  const given = options.envPairs.find((pair) => pair.startsWith(prefix));
  const { words, env } = keepTraced({
    words: options.args,
    env: { ...process.env, NODE_OPTIONS: given?.slice(prefix.length) },
    cwd: options.cwd ?? process.cwd(),
  });
  const others = options.envPairs.filter((pair) => pair !== given);
  return { ...options, args: words, envPairs: [...others, prefix + env.NODE_OPTIONS] };
}
