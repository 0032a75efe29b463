// What `--attach` costs the process that it asks: its longest pause, and the growth of its peak memory.
import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { CLI } from '../test/support/run.mjs';
import { printTable } from './rounds.mjs';
import { fileAt } from './subjects.mjs';

async function costOf(megabytes, waits) {
  const target = fork(fileAt('loads/waiting.cjs'), [megabytes, waits], {
    execArgv: ['--inspect-port=0', '--expose-gc'],
    silent: true,
  });
  try {
    await once(target, 'message');
    const start = performance.now();
    await promisify(execFile)(process.execPath, [CLI, '--attach', target.pid]);
    const seconds = (performance.now() - start) / 1000;
    target.send('measure');
    return { ...(await once(target, 'message'))[0], 'whole command, s': seconds };
  } finally {
    target.kill();
  }
}

export async function measure() {
  const costs = {};
  for (const megabytes of [50, 500])
    for (const waits of [10_000, 100_000]) costs[`${megabytes} MB, ${waits} waits`] = await costOf(megabytes, waits);
  printTable('Attach', costs, (value) => value.toFixed(value < 20 ? 1 : 0));
}
