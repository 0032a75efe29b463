import { spawnSync } from 'node:child_process';
import { printTable } from './rounds.mjs';
import { loadServer, REQUESTS } from './server.mjs';
import { fileAt, SUBJECTS } from './subjects.mjs';

const SMALL_HEAP = ['--expose-gc', '--max-old-space-size=128'];

const program =
  (...args) =>
  ({ flags, env }) => {
    const { status, stdout } = spawnSync(
      process.execPath,
      [...flags, fileAt('../test/hooks/fixtures/memory/measure.cjs'), ...args],
      { env },
    );
    return status === 0 ? Number(stdout) : undefined;
  };
const LOADS = {
  'cache, awaited': program('cache', 'awaited'),
  'cache, never awaited': program('cache'),
  'endless chain': program('chain'),
  server: async (subject) => (await loadServer(subject, 10 * REQUESTS)).heap,
};

export async function measure() {
  const heaps = {};
  for (const [load, run] of Object.entries(LOADS)) {
    heaps[load] = {};
    for (const name of ['untraced', 'trace-dangling', 'bare command', 'trace-unhandled'])
      heaps[load][name] = await run({ ...SUBJECTS[name], flags: [...SMALL_HEAP, ...SUBJECTS[name].flags] });
  }
  printTable('MB of heap added', heaps, (heap, { untraced }) =>
    heap ? ((heap - untraced) / 1e6).toFixed(1) : 'out of memory',
  );
}
