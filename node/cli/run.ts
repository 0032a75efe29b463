// The folder through which the processes of one run tell the CLI things, and what its file holds at the end.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { refuse } from '../../src/report/options';
import { orNothing } from '../../src/runtime/attempt';
import { nothingLostMarker, type Entry } from '../tracer/deliver/run-file';

export interface RunFolder {
  path: string;
  /** Each process appends its entries to this file in it. */
  file: string;
  read(): Run;
  remove(): void;
}

export interface Run {
  entries: Entry[];
  /** The files of the project that ran under the gate. */
  files: Set<string>;
  /** Why some findings did not arrive. It is absent when all did. */
  loss?: string;
}

/** A tool reads these even when it then runs no code of the project's. */
const SETTINGS = /^\.|\.config\.\w+$|^(karma|wdio)\.conf\./;

/** Throws an error that names the cause, when the folder cannot be made. */
export function openRun(): RunFolder {
  const path = makeFolder();
  const file = join(path, 'run.jsonl');
  const remove = () => void orNothing(() => rmSync(path, { recursive: true, force: true }));
  process.on('exit', remove);
  for (const empty of [file, nothingLostMarker(file)]) writeFileSync(empty, '');

  function read(): Run {
    const bytes = orNothing(() => readFileSync(file));
    const isNothingLost = existsSync(nothingLostMarker(file));
    const parsed = linesOf(bytes ?? Buffer.alloc(0)).map((line) => orNothing(() => JSON.parse(line) as Entry));
    const entries = parsed.filter((entry) => !!entry);
    const ran = entries.flatMap((entry) =>
      entry.type === 'ran' && !SETTINGS.test(basename(entry.file)) ? entry.file : [],
    );
    const run = { entries, files: new Set(ran) };
    if (!bytes) return { ...run, loss: `something removed the gate's folder in ${tmpdir()}` };
    if (isNothingLost && entries.length === parsed.length) return run;
    return { ...run, loss: `a process could not write to ${tmpdir()}, which may be full` };
  }
  return { path, file, read, remove };
}

function makeFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'trace-dangling-'));
  } catch (error) {
    return refuse(
      `cannot make a folder in ${tmpdir()} (${(error as NodeJS.ErrnoException).code}). Set TMPDIR to another`,
    );
  }
}

/** The file holds the scripts of a whole test suite, and may be longer than a string can be. */
function linesOf(bytes: Buffer): string[] {
  const lines: string[] = [];
  for (let start = 0; start < bytes.length;) {
    const found = bytes.indexOf('\n', start);
    const end = found < 0 ? bytes.length : found;
    if (end > start) lines.push(bytes.toString('utf8', start, end));
    start = end + 1;
  }
  return lines;
}
