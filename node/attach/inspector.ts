// Gets a session with a process's inspector, and leaves the inspector as it was.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { refuse } from '../../src/report/options';
import { LONGEST_WAIT_MINUTES } from './closer';
import { configuredPort, inspectorAt, listenersNear, newInspector } from './ports';
import { catchesSigusr1 } from './processes';
import { connect, type Session } from './session';

const OPENING_MS = 5000;
const POLL_MS = 20;

export async function withInspector<T>(pid: number, use: (session: Session) => Promise<T>): Promise<T> {
  const port = configuredPort(pid);
  const listeners = listenersNear(pid);
  const beyondLoopback = () =>
    refuse(`the inspector of process ${pid} listens beyond loopback, where anyone on the network could run code in it`);
  for (const listener of listeners.filter((one) => one.isOwn && (one.port === port || (!port && one.isLoopback)))) {
    const url = await inspectorAt(listener);
    if (url) return listener.isLoopback ? withSession(url, use) : beyondLoopback();
  }
  if (listeners.some((one) => one.port === port))
    refuse(
      `port ${port} is in use, so process ${pid} cannot open its inspector. Free the port, or start Node with --inspect-port=0`,
    );
  if (!catchesSigusr1(pid))
    refuse(`process ${pid} does not take SIGUSR1, as under --disable-sigusr1, so its inspector cannot be opened`);

  const before = listeners.map(({ inode }) => inode);
  const closer = spawn(process.execPath, [__filename, `${pid}`, ...before], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  await once(closer, 'spawn');
  await new Promise((resolve) => closer.stdin.write('signalled', resolve));
  process.kill(pid, 'SIGUSR1');
  const opened = await whenOpen(pid, before);
  try {
    if (opened) return opened.listener.isLoopback ? await withSession(opened.url, use) : beyondLoopback();
    return refuse(
      `process ${pid} opened no inspector. It may listen for SIGUSR1 itself, have one open on another port, or be inside a synchronous call such as execSync(). Should one open within ${LONGEST_WAIT_MINUTES} minutes, it will be closed`,
    );
  } finally {
    closer.stdin.end();
    if (opened) await once(closer, 'exit');
    else closer.unref();
  }
}

async function whenOpen(pid: number, before: string[]): ReturnType<typeof newInspector> {
  for (const deadline = Date.now() + OPENING_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const found = await newInspector(pid, before);
    if (found) return found;
  }
}

async function withSession<T>(url: string, use: (session: Session) => Promise<T>): Promise<T> {
  const session = await connect(url);
  try {
    return await use(session);
  } finally {
    session.close();
  }
}
