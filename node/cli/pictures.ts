// Prints where the run's processes were waiting, when a signal ends them or fails to.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isEmpty, renderPicture } from '../../src/hangs/picture-text';
import { oneLine, position } from '../../src/report/deliver/text';
import { orNothing } from '../../src/runtime/attempt';
import { appendReport } from '../tracer/deliver/json-file';
import { BEAT_MS, PICTURE_ENDING, type LeftPicture } from '../tracer/deliver/picture-file';
import { shorten, style } from '../tracer/deliver/terminal';
import { printAll } from './output';

export interface Pictures {
  /** A signal has asked the run to stop. */
  noteSignal(): void;
  /** Prints those of the processes that were there when the signal came. */
  print(): void;
}

/** A loop that has not turned for this long is blocked. */
const BLOCKED_MS = 3 * BEAT_MS;
/** A program that outlasts a signal by this long is stuck in its shutdown. */
const SHUTDOWN_MS = 3000;
const MOST_PRINTED = 5;

export function watchPictures(folder: string): Pictures {
  let signalledAt: number | undefined;
  let wasPrinted = false;
  let dead = new Set<string>();
  const files = () => (orNothing(() => readdirSync(folder)) ?? []).filter((name) => name.endsWith(PICTURE_ENDING));

  /** A process that was killed long ago is no part of how the run ends, and its picture would look like a blocked loop's. */
  function forgetDead(): void {
    if (signalledAt) return;
    for (const name of dead) rmSync(join(folder, name), { force: true });
    dead = new Set(files().filter((name) => !orNothing(() => process.kill(Number(/(\d+)-\d+\./.exec(name)?.[1]), 0))));
  }

  function print(ending = 'was stopped'): void {
    if (wasPrinted) return;
    const moment = signalledAt ?? Date.now();
    const all = files().flatMap(
      (name) => orNothing(() => JSON.parse(readFileSync(join(folder, name), 'utf8')) as LeftPicture) ?? [],
    );
    const present = all.filter(({ exitedAt = Infinity }) => exitedAt >= moment - BEAT_MS);
    const texts = present.flatMap((left) => textOf(left, moment, ending) ?? []);
    wasPrinted = texts.length > 0;
    const more = texts.length > MOST_PRINTED ? [`... and ${texts.length - MOST_PRINTED} more processes`] : [];
    if (wasPrinted) printAll('stderr', ['', ...texts.slice(0, MOST_PRINTED), ...more]);
  }

  setInterval(forgetDead, BEAT_MS).unref();
  return {
    print: () => print(),
    noteSignal() {
      if (signalledAt) return;
      signalledAt = Date.now();
      setTimeout(() => print(`is still running ${SHUTDOWN_MS / 1000} s after the signal`), SHUTDOWN_MS).unref();
    },
  };
}

function textOf(left: LeftPicture, moment: number, ending: string): string | undefined {
  const { pid, threadId, script, picture, takenAt, beatAt, json, causes = [] } = left;
  const silence = moment - beatAt;
  // A worker that is silent has been ended, or sleeps until it has work.
  if (silence > BLOCKED_MS && threadId) return;
  const shown = picture && !isEmpty(picture) ? picture : undefined;
  if (!shown && silence <= BLOCKED_MS) return;
  if (json) for (const report of shown?.keptAlive ?? []) appendReport(json, report, left);
  const subject = threadId ? `A worker of process ${pid}` : `Process ${pid}${script ? ` (${shorten(script)})` : ''}`;
  const blocked = `Its event loop had been blocked for ${Math.round(silence / 1000)} s, by a busy loop or a synchronous call. To see the line, run trace-dangling --attach <pid> while it is.`;
  const places = [...new Set(causes.map((site) => position(site, { shorten })))].join(' and ');
  const waiting = places
    ? `This is where it was. For the cause, see the report on ${places}.`
    : 'This is where it was, which may be no fault.';
  return [
    oneLine(`trace-dangling: ${subject} ${ending}. ${silence > BLOCKED_MS ? blocked : waiting}`),
    ...(shown ? [renderPicture(shown, style(true), 'short', (Math.max(moment, beatAt) - takenAt) / 1000)] : []),
  ].join('\n');
}
