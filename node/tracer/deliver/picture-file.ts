// Each thread leaves its latest picture in the CLI's folder, since one that dies by a signal can say nothing.
import fs from 'node:fs';
import { isEmpty, type Picture } from '../../../src/hangs/picture-text';
import type { Frame, Report } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { append } from '../../platform/append';
import { thisThread, type Writer } from './json-file';
import { jsonFile } from './outlet';
import { runFile } from './run-file';

/** Times are those of `Date.now()`. */
export interface LeftPicture extends Writer {
  script?: string;
  picture?: Picture;
  takenAt: number;
  /** When the event loop was last seen to turn. */
  beatAt: number;
  /** When it ended, if that was not by a signal. */
  exitedAt?: number;
  /** The sites of the hangs that it has reported. */
  causes?: Frame[];
  /** The file that its reports go to. */
  json?: string;
}

const MOST_CAUSES = 3;
export const BEAT_MS = 500;
export const PICTURE_ENDING = '.picture';

// Built-ins are taken at load, before a test can mock them.
const { existsSync, renameSync, unlinkSync } = fs;
const { now } = Date;

let left: LeftPicture | undefined;

/** With no picture, it says that the last one still holds. */
export function leavePicture(picture?: Picture): void {
  left ??= { ...thisThread(), script: process.argv[1], takenAt: now(), beatAt: 0 };
  Object.assign(left, { beatAt: now(), json: jsonFile() }, picture && { picture, takenAt: now() });
  write(left);
}

/** The picture comes last on the screen, so it points back to this report. */
export function noteCause({ site, pattern }: Report): void {
  if (left && site && pattern !== 'unknown') left.causes = [...(left.causes ?? []), site].slice(-MOST_CAUSES);
}

/** Nothing keeps alive a process that has run dry. It may still have been waiting when a signal made it shut down. */
export function endPicture(hasRunDry: boolean): void {
  const known = left;
  if (!known) return;
  const picture = known.picture && { ...known.picture, ...(hasRunDry && { keptAlive: [] }) };
  if (picture && !isEmpty(picture)) write({ ...known, picture, exitedAt: now() });
  else orNothing(() => unlinkSync(fileOf(known)));
}

/** The signal may come in the middle of a write. Once the CLI has ended, its folder is gone. */
function write(picture: LeftPicture): void {
  const file = fileOf(picture);
  orNothing(() => {
    append(`${file}.new`, JSON.stringify(picture), 'w');
    renameSync(`${file}.new`, file);
  });
}

function fileOf({ pid, threadId }: Writer): string {
  return `${runFile}.${pid}-${threadId}${PICTURE_ENDING}`;
}

/** A test may assert on all that its child prints, and may start one that exits half way on purpose. */
export function noteTestsHere(): void {
  if (runFile) orNothing(() => append(`${runFile}.${process.pid}.tests`, ''));
}

export function isChildOfTests(): boolean {
  return existsSync(`${runFile}.${process.ppid}.tests`);
}
