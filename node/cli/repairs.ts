// What the preload needs in the few processes where setting NODE_OPTIONS is not enough.
import { isMainThread } from 'node:worker_threads';
import { asLines } from '../../src/report/deliver/text';
import { optionsInEnvFiles } from './env-files';
import { keepChildrenTraced } from './children';
import { settingNodeOptions, withoutPreload } from './node-options';
import { setDebug } from '../../src/runtime/attempt';
import { notify } from '../platform/notify';
import { readableEnvironment } from '../platform/runtime';
import { printLine } from '../platform/stderr';
import { readEnvironment } from '../tracer/environment';

/** This process was started by one that we do not see into, and it is too late to apply the file's options. */
function warnOfLostOptions(): void {
  if (!isMainThread || withoutPreload(process.env.NODE_OPTIONS)) return;
  const lost = optionsInEnvFiles(process.execArgv, process.cwd());
  if (!lost) return;
  const fix = `Set it before the command: ${settingNodeOptions(lost)} trace-dangling ...`;
  notify(`Node ignores the NODE_OPTIONS of an --env-file while ours is set. ${fix}`);
}

// This file is built apart from the tracer, so it has a switch of its own.
if (readEnvironment(readableEnvironment(), () => {}).debug) setDebug((text) => printLine(asLines(text)));

export const repairs = { keepChildrenTraced, warnOfLostOptions };

export type Repairs = typeof repairs;
