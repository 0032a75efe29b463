// Runs the program as if it had been started in our place: same streams, signals and way of ending.
import type { ChildProcess, Serializable, StdioOptions } from 'node:child_process';
import { constants } from 'node:os';
import spawn from 'cross-spawn';
import type { Launch } from './launch';
import { startWitness } from './witness';

/** The signals that one process sends to another, and that would end us or start our inspector. */
const RELAYED: NodeJS.Signals[] = [
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGTERM',
  'SIGUSR1',
  'SIGUSR2',
  'SIGALRM',
  'SIGABRT',
];
/** Windows gives these to every process of the console. */
const CONSOLE_EVENTS: NodeJS.Signals[] = ['SIGINT', 'SIGBREAK'];

/** These ask a program to stop. It may catch one and exit with any code, and a shell reports one as 128 plus its number. */
export const STOPPING: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGKILL', 'SIGBREAK'];

/** How the program ended. */
export interface End {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** It was killed or asked to stop, so it may not have done all of its work. */
  isInterrupted: boolean;
}

export interface Ending {
  onError(error: Error): void;
  /** A signal has asked the program to stop. */
  onStopRequest(): void;
  /** Runs when the program has ended. It may give another exit code. */
  onExit(end: End): number | null;
}

export function runInForeground(
  launch: Launch,
  descriptors: number[],
  { onError, onStopRequest, onExit }: Ending,
): void {
  const [program = '', ...args] = launch.words;
  const signals = process.platform === 'win32' ? CONSOLE_EVENTS : RELAYED;
  let isAskedToStop = false;
  // We listen before we spawn, so that an early signal cannot end us and leave the program behind.
  for (const signal of signals) process.on(signal, relay);
  const child = spawn(program, args, { env: launch.env, stdio: stdioWith(descriptors) });
  const witness = child.pid && signals === RELAYED ? startWitness(child.pid, signals) : undefined;

  function relay(signal: NodeJS.Signals): void {
    isAskedToStop ||= STOPPING.includes(signal);
    if (isAskedToStop) onStopRequest();
    void witness?.sawSignal().then((programHasIt) => programHasIt || child.kill(signal));
  }

  child.on('error', onError);
  child.on('exit', (code, signal) => {
    witness?.dismiss();
    const isStoppedInShell = STOPPING.some((one) => code === 128 + constants.signals[one]);
    const ourCode = onExit({ code, signal, isInterrupted: !!signal || isAskedToStop || isStoppedInShell });
    if (!signal) process.exit(ourCode);
    process.removeAllListeners(signal);
    if (signal !== 'SIGUSR1') process.kill(process.pid, signal);
    // Node ignores a few signals. A shell would report them as this code.
    process.exit(128 + constants.signals[signal]);
  });
  if (process.send) relayMessages(child);
}

function stdioWith(descriptors: number[]): StdioOptions {
  const stdio: ('inherit' | 'ignore' | 'ipc' | number)[] = ['inherit', 'inherit', 'inherit'];
  for (const descriptor of descriptors) stdio[descriptor] = descriptor;
  if (process.send) {
    const channel = (process.channel as { fd?: number } | undefined)?.fd ?? 0;
    stdio[channel > 2 ? channel : stdio.length] = 'ipc';
  }
  return Array.from(stdio, (entry) => entry ?? 'ignore');
}

/** We were forked, and stand between a parent and the program. */
function relayMessages(child: ChildProcess): void {
  const ignoreClosed = () => {};
  child.on('message', (message, handle) => process.send?.(message, handle, undefined, ignoreClosed));
  process.on('message', (message, handle) => child.send(message as Serializable, handle, ignoreClosed));
  process.on('disconnect', () => child.connected && child.disconnect());
}
