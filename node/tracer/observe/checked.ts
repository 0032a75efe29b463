// Tells the gate what this process ran, and what it met that hooks cannot see into. A pass rests on this.
import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { dirname, isAbsolute } from 'node:path';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { isPromiseLibrary } from '../../../src/source/library';
import { isTracersFile, ownerOf, packageOf } from '../../../src/source/owner';
import { nextTick } from '../../platform/clock';
import { IS_LAUNCHER } from '../../platform/launchers';
import { OWN_FILE } from '../../platform/own-file';
import { pathOf } from '../../platform/path';
import { IS_UNDER_GATE, tellCliOnce, tellRan, threadName } from '../deliver/run-file';
import { scriptListeners, watchEngineScripts } from '../sources/engine-scripts';

/** What Playwright, Puppeteer, Karma, Selenium and Cypress start a browser with. */
const BROWSER_WORD =
  /^--?(remote-debugging-(pipe|port)|(juggler|inspector)-pipe|marionette)\b|((chrome|gecko|edge)driver|Cypress)(\.exe)?$/;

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
  if (name && isPromiseLibrary(name)) tellCliOnce({ type: 'blind', what: 'library', name, id: threadName() });
  const isOurs = !!OWN_FILE && dirname(file) === dirname(OWN_FILE);
  if (ownerOf(file) === 'app' && !isOurs) tellRan(file);
}

/** A child is announced before it has its arguments. */
function watchChild(child: ChildProcess): void {
  nextTick(() => {
    if (child.spawnargs?.some((word) => BROWSER_WORD.test(word))) tellCliOnce({ type: 'blind', what: 'browser' });
  });
}
