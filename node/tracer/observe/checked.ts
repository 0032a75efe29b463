// Tells the gate what this process ran, and what it met that hooks cannot see into. A pass rests on this.
import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { isPromiseLibrary } from '../../../src/source/library';
import { isTracersFile, ownerOf, packageOf } from '../../../src/source/owner';
import { IS_LAUNCHER } from '../../platform/launchers';
import { OWN_FILE } from '../../platform/own-file';
import { pathOf } from '../../platform/path';
import { IS_UNDER_GATE, tellCliOnce, tellRan } from '../deliver/run-file';
import { scriptListeners, watchEngineScripts } from '../sources/engine-scripts';

/** What Playwright, Puppeteer, Karma, Selenium and Cypress start a browser with. */
const BROWSER_WORD =
  /^--?(remote-debugging-(pipe|port)|(juggler|inspector)-pipe|marionette)\b|((chrome|gecko|edge)driver|Cypress)(\.exe)?$/;

interface Launch {
  args?: string[];
  cwd?: string;
  envPairs?: string[];
}

let isWatching = false;

/** The engine lists every script when it is first asked, so it is asked while there are few. */
export function watchWhatIsChecked(entry: string | undefined): void {
  if (!IS_UNDER_GATE || IS_LAUNCHER || isWatching) return;
  isWatching = true;
  scriptListeners.add((url) => noteScript(pathOf(url)));
  // Without an inspector, the entry script is all that is known to run.
  if (!orNothing(watchEngineScripts) && entry) noteScript(entry);
  subscribe('child_process', (message) => attempt(() => watchChild((message as { process: ChildProcess }).process)));
}

function noteScript(file: string): void {
  if (!isAbsolute(file) || isTracersFile(file)) return;
  const name = packageOf(file);
  if (name && isPromiseLibrary(name)) tellCliOnce({ type: 'blind', what: 'library', name });
  const isOurs = !!OWN_FILE && dirname(file) === dirname(OWN_FILE);
  if (ownerOf(file) === 'app' && !isOurs) tellRan(file);
}

/** A child is announced just before Node calls its `spawn`, which alone is given the environment. */
function watchChild(child: ChildProcess): void {
  function spawn(launch: Launch): unknown {
    Reflect.deleteProperty(child, 'spawn');
    attempt(() => noteLaunch(launch));
    return Reflect.apply(Reflect.get(child, 'spawn'), child, [launch]);
  }
  Object.defineProperty(child, 'spawn', { value: spawn, configurable: true, writable: true });
}

function noteLaunch({ args = [], cwd, envPairs = [] }: Launch): void {
  if (args.some((word) => BROWSER_WORD.test(word))) tellCliOnce({ type: 'blind', what: 'browser' });
  const isNode = /^node(\.exe)?$/.test(basename(args[0] ?? ''));
  if (!isNode || envPairs.some((pair) => pair.startsWith('NODE_OPTIONS='))) return;
  const script = args.find((word) => /^[^-].*\.[cm]?[jt]s$/.test(word));
  const name = script && resolve(cwd ?? '', script);
  if (name && ownerOf(name) === 'app') tellCliOnce({ type: 'blind', what: 'child', name });
}
