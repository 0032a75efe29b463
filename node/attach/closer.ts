// Closes the inspector that `--attach` opened. This is a process of its own, so that it does so even when the command
// is killed, or when the inspector opens only after the command has given up. It starts when its stdin ends.
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { listenersNear, newInspector, type Inspector } from './ports';
import { isAlive } from './processes';
import { connect } from './session';
import { inTurn } from './turns';

const POLL_MS = 50;
const CLOSING_MS = 1500;
/** A process that is inside a long synchronous call opens its inspector when that returns. */
export const LONGEST_WAIT_MINUTES = 5;

/** `before` are the inodes of the sockets that it listened on before the signal. */
export async function closeInspector(pid: number, before: string[]): Promise<void> {
  await text(process.stdin);
  const deadline = Date.now() + LONGEST_WAIT_MINUTES * 60_000;
  const known = [...before];
  while (Date.now() < deadline && isAlive(pid)) {
    const inodes = listenersNear(pid).map(({ inode }) => inode);
    const found = await newInspector(pid, known);
    if (found) return inTurn(pid, () => end(pid, found));
    // What the application has begun to listen on is asked only once.
    known.push(...inodes.filter((inode) => !known.includes(inode)));
    await sleep(POLL_MS);
  }
}

/** It is safest to close it between two turns, with nobody connected. A blocked loop has no next turn. */
async function end(pid: number, { url, listener }: Inspector): Promise<void> {
  const isOpen = () => listenersNear(pid).some(({ inode }) => inode === listener.inode);
  const soon = `void require('node:timers').setTimeout(() => require('node:inspector').url() === '${url}' && process._debugEnd(), 50).unref()`;
  for (const code of [soon, 'process._debugEnd()']) {
    if (!isOpen()) return;
    const session = await connect(url);
    // Closing at once ends the connection, so no answer comes.
    const expression = `((require) => ${code})(require)`;
    await session.post('Runtime.evaluate', { expression, includeCommandLineAPI: true }).catch(() => {});
    session.close();
    for (let tries = 0; tries < CLOSING_MS / POLL_MS && isOpen(); tries++) await sleep(POLL_MS);
  }
}
