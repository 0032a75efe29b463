// Gets a session with a process's inspector, and leaves the inspector as it was.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { refuse } from '../../src/report/options';
import { LONGEST_WAIT_MINUTES } from './closer';
import { configuredPort, inspectorAt, listenersNear, newInspector, type Inspector } from './ports';
import { checkSigusr1, isAlive } from './processes';
import { connect, type Session } from './session';
import { inTurn } from './turns';

const OPENING_MS = 5000;
const POLL_MS = 20;

export async function withInspector<T>(pid: number, use: (session: Session) => Promise<T>): Promise<T> {
  let closer: ChildProcess | undefined;
  let opened: Inspector | undefined;

  async function open(): Promise<Inspector> {
    checkSigusr1(pid);
    const before = listenersNear(pid).map(({ inode }) => inode);
    closer = await startCloser(pid, before);
    process.kill(pid, 'SIGUSR1');
    return (opened = await whenOpen(pid, before));
  }

  try {
    return await inTurn(pid, async () => withSession(pid, (await alreadyOpen(pid)) ?? (await open()), use));
  } finally {
    closer?.stdin?.end();
    if (closer && opened) await once(closer, 'exit');
    else closer?.unref();
  }
}

/** Throws when something else has the inspector's port. */
async function alreadyOpen(pid: number): Promise<Inspector | undefined> {
  const port = configuredPort(pid);
  const listeners = listenersNear(pid);
  for (const listener of listeners.filter((one) => one.isOwn && (one.port === port || (!port && one.isLoopback)))) {
    const url = await inspectorAt(listener);
    if (url) return { url, listener };
  }
  if (listeners.some((one) => one.port === port))
    refuse(
      `port ${port} is in use, so process ${pid} cannot open its inspector. Free the port, or start Node with --inspect-port=0`,
    );
}

async function startCloser(pid: number, before: string[]): Promise<ChildProcess> {
  const closer = spawn(process.execPath, [__filename, `${pid}`, ...before], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  await once(closer, 'spawn');
  return closer;
}

async function whenOpen(pid: number, before: string[]): Promise<Inspector> {
  for (const deadline = Date.now() + OPENING_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const found = await newInspector(pid, before);
    if (found) return found;
    if (!isAlive(pid))
      refuse(
        `process ${pid} ended after SIGUSR1, before we reached its inspector. Something else may have stopped it, or it may have a listener of its own for that signal`,
      );
  }
  return refuse(
    `process ${pid} opened no inspector. It may listen for SIGUSR1 itself, have one open on another port, or be inside a synchronous call such as execSync(). Should one open within ${LONGEST_WAIT_MINUTES} minutes, it will be closed`,
  );
}

async function withSession<T>(
  pid: number,
  { url, listener }: Inspector,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  if (!listener.isLoopback)
    refuse(`the inspector of process ${pid} listens beyond loopback, where anyone on the network could run code in it`);
  const session = await connect(url);
  try {
    return await use(session);
  } finally {
    session.close();
  }
}
