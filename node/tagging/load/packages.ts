// The option `packages` while modules load. Before Node 22, ES modules load on a thread of their own, which must be told.
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Options } from '../../../src/report/options';
import { debug, isDebugging, orNothing } from '../../../src/runtime/attempt';
import { readableEnvironment } from '../../platform/runtime';
import { packagesAskedFor } from '../../tracer/environment';
import { matchedNames, warningsOnNames, type Packages } from '../packages';

// A bad value gets its warning with the other variables, when the runtime starts.
const FROM_VARIABLE = orNothing(() => packagesAskedFor(readableEnvironment()));

let packages = FROM_VARIABLE;
let otherThread: MessagePort | undefined;
let namesSent = 0;
let isExitWatched = false;

export function packagesToTag(): Packages {
  return packages;
}

/** It applies to the modules that load from now on. */
export function usePackages(options: Options = {}): void {
  if ('packages' in options) {
    packages = options.packages ?? FROM_VARIABLE;
    otherThread?.postMessage(packages);
  }
  if (isExitWatched || !isDebugging() || typeof packages !== 'object') return;
  isExitWatched = true;
  process.on('exit', () => {
    for (const warning of warningsOnNames(packages, receiveAll<string[]>().flat())) debug(`trace-dangling: ${warning}`);
  });
}

/** Neither thread listens on its port, so that the port keeps nothing running. */
export function connectToOtherThread(port: MessagePort): void {
  otherThread = port;
}

/** On the loader's thread: loads one module under the latest option, and tells the program's thread which names matched. */
export function withLatestPackages<T>(load: () => T): T {
  for (const chosen of receiveAll<Packages>()) packages = chosen;
  const loaded = load();
  const names = typeof packages === 'object' ? matchedNames() : [];
  if (names.length > namesSent) otherThread?.postMessage(names.slice(namesSent));
  namesSent = names.length;
  return loaded;
}

function receiveAll<T>(): T[] {
  const messages: T[] = [];
  for (;;) {
    const received = otherThread && receiveMessageOnPort(otherThread);
    if (!received) return messages;
    messages.push(received.message as T);
  }
}
