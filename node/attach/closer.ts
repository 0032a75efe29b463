// Closes the inspector that `--attach` opened. This is a process of its own, so that it does so even when the command
// is killed, or when the inspector opens only after the command has given up. It starts when its stdin ends.
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { listenersNear, newInspector } from './ports';
import { statusOf } from './processes';
import { connect } from './session';

const POLL_MS = 100;
/** A process that is inside a long synchronous call opens its inspector when that returns. */
export const LONGEST_WAIT_MINUTES = 5;

/** `before` are the inodes of the sockets that it listened on before the signal. */
export async function closeInspector(pid: number, before: string[]): Promise<void> {
  if (!(await text(process.stdin))) return;
  const deadline = Date.now() + LONGEST_WAIT_MINUTES * 60_000;
  const known = [...before];
  while (Date.now() < deadline && /^[^Z]/.test(statusOf(pid, 'State')[0] ?? '')) {
    const inodes = listenersNear(pid).map(({ inode }) => inode);
    const found = await newInspector(pid, known);
    if (found) return end(pid, found.url, found.listener.inode);
    // What the application has begun to listen on is asked only once.
    known.push(...inodes.filter((inode) => !known.includes(inode)));
    await sleep(POLL_MS);
  }
}

async function end(pid: number, url: string, inode: string): Promise<void> {
  const session = await connect(url);
  // The answer never comes, since the call ends the connection.
  await session.post('Runtime.evaluate', { expression: 'process._debugEnd()' }).catch(() => {});
  session.close();
  for (let tries = 0; tries < 50 && listenersNear(pid).some((one) => one.inode === inode); tries++)
    await sleep(POLL_MS);
}
