// Rewrites a file that other runs may be rewriting too. Each run announces itself with a draft that is named for its
// process, and goes ahead once it sees no other. The draft then takes the file's place.
import { mkdirSync, readdirSync, readlinkSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { refuse } from '../../../src/report/options';
import { orNothing } from '../../../src/runtime/attempt';
import { pause } from '../output';
import { replaceFiles } from '../../platform/replace-files';

/** A draft lasts for a moment. One that is this old was left by a run that was killed, on whatever machine. */
const STALE_MS = 10_000;
const LONGEST_RETRY_MS = 50;
const HOST = encodeURIComponent(hostname());
const DRAFT_ENDING = /^\.(\d+)@(.*)\.lock$/;

/** No other run writes while `makeText` runs. When it or the write fails, the file stays as it was. */
export function rewrite(given: string, makeText: () => string): void {
  const file = targetOf(given);
  const draft = `${file}.${process.pid}@${HOST}.lock`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    // Two that see each other both step back, each for its own time.
    while (!takeTurn(file, draft)) pause(Math.random() * LONGEST_RETRY_MS);
    replaceFiles({ [file]: makeText() }, { draftOf: () => draft });
  } catch (error) {
    orNothing(() => rmSync(draft));
    const { code } = error as NodeJS.ErrnoException;
    if (code) refuse(`cannot write ${given} (${code}). It was left as it is`);
    throw error;
  }
}

/** A link stays a link, also when the file that it names is yet to be made. */
function targetOf(file: string): string {
  return orNothing(() => realpathSync(file)) ?? orNothing(() => resolve(dirname(file), readlinkSync(file))) ?? file;
}

function takeTurn(file: string, ownDraft: string): boolean {
  writeFileSync(ownDraft, '');
  for (const name of readdirSync(dirname(file))) {
    const draft = join(dirname(file), name);
    const [, pid, host] = (draft.startsWith(file) && DRAFT_ENDING.exec(name.slice(basename(file).length))) || [];
    if (!pid || draft === ownDraft) continue;
    const isAbandoned = isStale(draft) || (host === HOST && !isRunning(Number(pid)));
    rmSync(isAbandoned ? draft : ownDraft, { force: true });
    if (!isAbandoned) return false;
  }
  return true;
}

function isStale(draft: string): boolean {
  const stats = statSync(draft, { throwIfNoEntry: false });
  return !!stats && Math.abs(Date.now() - stats.mtimeMs) > STALE_MS;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
