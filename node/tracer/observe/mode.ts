// How Node was told to treat an unhandled rejection.
import { readFileSync } from 'node:fs';
import { orNothing } from '../../../src/runtime/attempt';
import { copyOf } from '../../platform/program';

const DEFAULT_CONFIG = 'node.config.json';

let mode: string | undefined;

/** The mode is read once, since the program may change the variable and the folder afterwards. */
export function isStrict(): boolean {
  mode ??= modeInFlags() ?? orNothing(modeInConfig) ?? 'throw';
  return mode === 'strict';
}

function modeInFlags(): string | undefined {
  const flags = [process.env.NODE_OPTIONS, ...copyOf(process.execArgv)].join(' ');
  return [...flags.matchAll(/--unhandled[-_]rejections[= ]+"?([\w-]+)/g)].at(-1)?.[1];
}

function modeInConfig(): string | undefined {
  const flags = copyOf(process.execArgv);
  const index = flags.findLastIndex((flag) => /^--(experimental-)?(default-)?config-file(=|$)/.test(flag));
  const flag = flags[index];
  if (!flag) return;
  const next = flag.includes('default') || flags[index + 1]?.startsWith('-') ? undefined : flags[index + 1];
  const file = /=([^]*)/.exec(flag)?.[1] ?? next ?? DEFAULT_CONFIG;
  const config = JSON.parse(readFileSync(file, 'utf8')) as { nodeOptions?: Record<string, string> };
  return config.nodeOptions?.['unhandled-rejections'];
}
