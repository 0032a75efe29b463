// What Linux says of another process. SIGUSR1 kills a process that does not expect it, so all of this comes first.
import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, resolve } from 'node:path';
import { refuse } from '../../src/report/options';
import { orNothing } from '../../src/runtime/attempt';

/** These only start the application. npm writes its command over its arguments. */
const WRAPPERS =
  /^(npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack|cross-env|tsx|nodemon|pm2\S*|trace-(dangling|unhandled))(-cli|-shell|-[\d.]+)?(\.[cm]?js)?( |$)/i;
const WRAPPERS_FOLDERS = /[\\/](trace-dangling[\\/]dist[\\/]cli|tsx[\\/]dist[\\/]cli|next[\\/]dist[\\/]bin[\\/]next)\b/;

export function readOf(pid: number, name: string): string {
  return orNothing(() => readFileSync(`/proc/${pid}/${name}`, 'utf8')) ?? '';
}

export function statusOf(pid: number, field: string): string[] {
  return new RegExp(`^${field}:\\s*(.*)`, 'm').exec(readOf(pid, 'status'))?.[1]?.split(/\s+/) ?? [];
}

export function argumentsOf(pid: number): string[] {
  return readOf(pid, 'cmdline').split('\0').filter(Boolean);
}

export function variableOf(pid: number, name: string): string | undefined {
  const entries = readOf(pid, 'environ').split('\0');
  return entries.find((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** Throws, with the reason, unless this is a Node process of ours that runs an application. */
export function checkTarget(pid: number): void {
  if (process.platform !== 'linux')
    refuse('--attach works on Linux only, where it can check a process before it signals it');
  const [state] = statusOf(pid, 'State');
  if (!isAlive(pid)) refuse(`there is no process ${pid}`);
  if (statusOf(pid, 'Tgid')[0] !== `${pid}`) refuse(`${pid} is a thread of process ${statusOf(pid, 'Tgid')[0]}`);
  const [, user] = statusOf(pid, 'Uid');
  if (Number(user) !== process.geteuid?.())
    refuse(`process ${pid} belongs to another user (${user}). Run this as that user`);
  const below = nodesUnder(pid);
  if (below.length && (!isNode(pid) || isWrapper(pid) || below.some(isClusterWorker)))
    refuse(
      [`process ${pid} is a wrapper or a cluster's primary. Attach to one of these`, ...below.map(describe)].join(
        '\n  ',
      ),
    );
  if (!isNode(pid)) refuse(`process ${pid} is not Node, but ${basename(programOf(pid)) || 'a part of the system'}`);
  if (state === 'T') refuse(`process ${pid} is suspended, so it cannot answer`);
  if (orNothing(() => readlinkSync(`/proc/${pid}/ns/net`)) !== readlinkSync('/proc/self/ns/net'))
    refuse(
      `process ${pid} has another network, as in a container. Run this inside it, with docker exec or kubectl exec`,
    );
}

export function isAlive(pid: number): boolean {
  return /^[^Z]/.test(statusOf(pid, 'State')[0] ?? '');
}

/** Throws where the signal is seen to have another meaning. A listener in a file that the script loads cannot be seen. */
export function checkSigusr1(pid: number): void {
  const caught = BigInt(`0x${statusOf(pid, 'SigCgt')[0] ?? 0}`);
  if (!((caught >> BigInt(constants.signals.SIGUSR1 - 1)) & 1n))
    refuse(`process ${pid} does not take SIGUSR1, as under --disable-sigusr1, so its inspector cannot be opened`);
  const flags = [variableOf(pid, 'NODE_OPTIONS'), ...argumentsOf(pid)].join(' ');
  const script = orNothing(() => readFileSync(resolve(`/proc/${pid}/cwd`, scriptOf(pid)), 'utf8')) ?? '';
  if (/-signal[= ]SIGUSR1/.test(flags) || /process\.(on|once)\(\s*.SIGUSR1/.test(script))
    refuse(`process ${pid} has its own use for SIGUSR1, so that signal would open no inspector`);
}

/** Each with its script alone, since an argument may hold a secret. */
export function describe(pid: number): string {
  return `${pid} (${scriptOf(pid)})`;
}

export function nodesUnder(pid: number): number[] {
  const all = readdirSync('/proc').map(Number).filter(Boolean);
  const parents = new Map(all.map((one) => [one, Number(statusOf(one, 'PPid')[0])]));
  const family = new Set([pid]);
  for (const parent of family) for (const one of all) if (parents.get(one) === parent) family.add(one);
  return [...family].filter((one) => one !== pid && one !== process.pid && isNode(one));
}

function scriptOf(pid: number): string {
  const [title = '', ...rest] = argumentsOf(pid);
  const isFile = (word: string) =>
    !!orNothing(() => statSync(word.startsWith('/') ? word : `/proc/${pid}/cwd/${word}`).isFile());
  return (
    rest.find((word, index) => !/^-(r|-require|-import)$/.test(rest[index - 1] ?? '') && isFile(word)) ??
    title.split(' ')[0] ??
    ''
  );
}

function programOf(pid: number): string {
  return orNothing(() => readlinkSync(`/proc/${pid}/exe`).replace(/ \(deleted\)$/, '')) ?? '';
}

function isNode(pid: number): boolean {
  return /^node(js)?[-\d.]*$/.test(basename(programOf(pid))) || programOf(pid) === process.execPath;
}

function isWrapper(pid: number): boolean {
  const script = scriptOf(pid);
  const onlyWatches = argumentsOf(pid).some((word) => /^--(watch|test|run)\b/.test(word));
  return WRAPPERS.test(basename(script)) || WRAPPERS_FOLDERS.test(script) || onlyWatches;
}

function isClusterWorker(pid: number): boolean {
  return variableOf(pid, 'NODE_UNIQUE_ID') !== undefined;
}
