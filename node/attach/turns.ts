// Node can crash when its inspector is closed under another session. So those who ask one process take turns.
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { refuse } from '../../src/report/options';

const LONGEST_WAIT_MS = 60_000;
const POLL_MS = 50;

export async function inTurn<T>(pid: number, task: () => Promise<T>): Promise<T> {
  const lock = await takeLock(pid);
  try {
    return await task();
  } finally {
    lock.close();
  }
}

/** The lock is a socket with no file, which the kernel frees however its owner ends. */
async function takeLock(pid: number): Promise<Server> {
  for (const deadline = Date.now() + LONGEST_WAIT_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const lock = createServer().listen(`\0trace-dangling-attach-${pid}`.padEnd(107, '-'));
    if (await once(lock, 'listening').catch(() => false)) return lock;
  }
  return refuse(`another --attach has been asking process ${pid} for over a minute`);
}
