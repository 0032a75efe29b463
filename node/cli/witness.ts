// Ctrl-C and `timeout` signal the whole process group, and `kill` signals us alone. Node cannot tell which it was.
// An idle shell in the same group can: it ends only with the first kind.
import { spawn } from 'node:child_process';

export interface Witness {
  /** Whether the group has had a signal since the last time of asking. */
  sawSignal(): Promise<boolean>;
  dismiss(): void;
}

/** `timeout` signals us first, and the group just after. */
const GRACE_MS = 20;

/** Should we be killed outright, the witness loses its input, and kills the program too. */
export function startWitness(programId: number, signals: string[]): Witness {
  const names = signals.map((signal) => signal.replace('SIG', '')).join(' ');
  const script = `trap exit ${names}; while read -r line; do echo; done; kill -KILL "$0"`;
  let shell = start();
  let answer: Promise<boolean> | undefined;

  function start() {
    const child = spawn('/bin/sh', ['-c', script, String(programId)], { stdio: ['pipe', 'pipe', 'ignore'], env: {} });
    child.stdin.on('error', () => {});
    const ended = new Promise<boolean>((resolve) => {
      child.on('exit', () => resolve(true));
      // With no shell to ask, a signal is taken to be for us alone.
      child.on('error', () => resolve(false));
    });
    return { child, ended };
  }

  async function ask(): Promise<boolean> {
    await new Promise((resolve) => setTimeout(resolve, GRACE_MS));
    const echoed = new Promise<boolean>((resolve) => shell.child.stdout.once('data', () => resolve(false)));
    shell.child.stdin.write('\n');
    const hasEnded = await Promise.race([shell.ended, echoed]);
    if (hasEnded) shell = start();
    answer = undefined;
    return hasEnded;
  }

  return {
    sawSignal: () => (answer ??= ask()),
    dismiss: () => shell.child.kill('SIGKILL'),
  };
}
