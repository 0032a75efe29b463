// What the Next that is running can do.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { notify } from '../../platform/notify';

/** Next loads its config in several processes, which inherit this variable. */
const SAID = 'NEXT_TRACE_DANGLING_SAID';

export function nextVersion(): string | undefined {
  return fromNext<{ version: string }>('package.json')?.version;
}

export function knowsSetting(key: string): boolean {
  const defaults = fromNext<{ defaultConfig: object }>('dist/server/config-shared')?.defaultConfig;
  return !defaults || key in defaults;
}

export function notifyOnce(text: string): void {
  const said = process.env[SAID] ?? '';
  if (said.includes(text)) return;
  process.env[SAID] = said + text;
  notify(text);
}

/** The main file is Next's own, or a custom server's. */
function fromNext<T>(path: string): T | undefined {
  const importers = [require.main?.filename ?? [], join(process.cwd(), 'next.config.js')].flat();
  return importers.map((file) => orNothing(() => createRequire(file)(`next/${path}`) as T)).find(Boolean);
}
