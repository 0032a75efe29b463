// Finds a process's inspector among the sockets that the process itself listens on, so that no other is ever asked.
import { once } from 'node:events';
import { readdirSync, readlinkSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { refuse } from '../../src/report/options';
import { orNothing } from '../../src/runtime/attempt';
import { argumentsOf, readOf, variableOf } from './processes';

export interface Listener {
  /** The kernel's number for the socket. */
  inode: string;
  port: number;
  /** The address by which to reach it. */
  host: string;
  isLoopback: boolean;
  /** The process in question has it, and not another. */
  isOwn: boolean;
}

export interface Inspector {
  /** The address of its WebSocket. */
  url: string;
  listener: Listener;
}

const DEFAULT_PORT = 9229;
const LISTENING = '0A';
const ANSWER_MS = 3000;

/** The port that its flags give the inspector. It is 0 for any. Throws when they put it beyond loopback. */
export function configuredPort(pid: number): number {
  const flags = `${variableOf(pid, 'NODE_OPTIONS') ?? ''} ${argumentsOf(pid).join(' ')}`.replaceAll('"', '');
  let port = DEFAULT_PORT;
  for (const [, inline, spaced] of flags.matchAll(
    /--(?:inspect(?:[-_]\w+)?=(\S+)|(?:inspect|debug)[-_]port[= ](\S+))/g,
  )) {
    const [, host = '', digits] = /^(.*?):?((?<![\d.])\d+)?$/.exec(inline ?? spaced ?? '') ?? [];
    if (!/^(|localhost|127\.[\d.]+|\[::1])$/.test(host))
      refuse(
        `the inspector of process ${pid} is set to listen on ${host}, where anyone on the network could run code in it`,
      );
    if (digits) port = Number(digits);
  }
  return port;
}

export function listenersNear(pid: number): Listener[] {
  const links = (orNothing(() => readdirSync(`/proc/${pid}/fd`)) ?? []).map((fd) =>
    orNothing(() => readlinkSync(`/proc/${pid}/fd/${fd}`)),
  );
  const own = new Set(links);
  const rows = `${readOf(pid, 'net/tcp')}${readOf(pid, 'net/tcp6')}`.split('\n').map((row) => row.trim().split(/\s+/));
  return rows
    .filter((columns) => columns[3] === LISTENING)
    .map(({ 1: local = '', 9: inode = '' }) => {
      // An address is written as words of four bytes, each backwards.
      const [address = '', port = ''] = local.split(':');
      const bytes = Buffer.from(address, 'hex').swap32();
      const isV4 = bytes.length === 4;
      const isLoopback = isV4 ? bytes[0] === 127 : /^0{31}1$/.test(bytes.toString('hex'));
      const host = !isV4 ? '[::1]' : isLoopback ? bytes.join('.') : '127.0.0.1';
      return { inode, port: parseInt(port, 16), host, isLoopback, isOwn: own.has(`socket:[${inode}]`) };
    });
}

/** The address of its WebSocket. Gives nothing when this listener is no inspector. */
export async function inspectorAt({ host, port }: Listener): Promise<string | undefined> {
  try {
    const request = get(`http://${host}:${port}/json/list`, { agent: false, signal: AbortSignal.timeout(ANSWER_MS) });
    const [response] = (await once(
      request.on('error', () => {}),
      'response',
    )) as [IncomingMessage];
    const [{ id }] = (await json(response)) as [{ id: string }];
    return /^[\da-f-]+$/.test(id) ? `ws://${host}:${port}/${id}` : undefined;
  } catch {
    return undefined;
  }
}

/** An inspector among the process's listeners, but for those with these inodes. */
export async function newInspector(pid: number, before: string[]): Promise<Inspector | undefined> {
  for (const listener of listenersNear(pid).filter(({ isOwn, inode }) => isOwn && !before.includes(inode))) {
    const url = await inspectorAt(listener);
    if (url) return { url, listener };
  }
}
