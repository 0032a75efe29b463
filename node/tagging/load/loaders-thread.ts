// Where Node has no sound hooks on the program's thread, ES modules are tagged on a thread of their own. Starting it takes
// longer than the rest of our start, so a CommonJS program goes without it until it may import something.
import Module from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread, MessageChannel } from 'node:worker_threads';
import { debug, isDebugging, orNothing } from '../../../src/runtime/attempt';
import { readJson } from '../../platform/json';
import { packageAround } from '../../platform/portable';
import { connectToOtherThread, packagesToTag } from './packages';

/** Code that may lead to an ES module. To start the thread in vain costs only time. */
const NEEDS_THREAD = [
  /\bimport\s*\(/, //                         import('./a.js')
  /^\s*(import|export)\b/m, //                a script that Node will take for a module
  /\brunMain\b|importModuleDynamically/, //   a launcher, or a `vm` script that may import
  /\beval\b|\b(Async)?Function\s*\(/, //       code that is made from text
  /\bchdir\b/, //                             the thread runs the preloads again, and must still find them
];
/** With these, Node runs other code than the script, or may load it as a module. */
const UNUSUAL_START = /(^|\s)(--(import|loader|experimental|eval|print|test)|-[ep]+\b)/;

let isPutOff = false;

export function tagOnLoadersThread(): void {
  isPutOff = !!orNothing(startsAsCommonJs);
  if (!isPutOff) startThread();
}

/** Call it with each CommonJS module, before that runs. */
export function startThreadFor(code: string): void {
  if (isPutOff && NEEDS_THREAD.some((sign) => sign.test(code))) startThread();
}

function startsAsCommonJs(): boolean {
  // An earlier preload has run code that we did not see.
  const isFirst = isMainThread && module.isPreloading && Object.keys(require.cache).length === 1;
  if (!isFirst || UNUSUAL_START.test([process.env.NODE_OPTIONS, ...process.execArgv].join(' '))) return false;
  const entry = require.resolve(process.argv[1] ?? '');
  const manifest = readJson<{ type?: string }>(join(packageAround(dirname(entry)) ?? '/', 'package.json'));
  return entry.endsWith('.cjs') || (entry.endsWith('.js') && manifest?.type !== 'module');
}

function startThread(): void {
  isPutOff = false;
  try {
    const { port1, port2: port } = new MessageChannel();
    connectToOtherThread(port1);
    port1.postMessage(packagesToTag());
    const data = { isDebugging: isDebugging(), port };
    Module.register(pathToFileURL(join(__dirname, 'load-hooks.mjs')), { data, transferList: [port] });
  } catch (error) {
    debug(`trace-dangling: ES modules are left without tags: ${(error as Error).message}`);
  }
}
