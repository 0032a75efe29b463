// `trace-dangling --write-tags`
import { relative } from 'node:path';
import { oneLine } from '../../../src/report/deliver/text';
import type { Options } from '../../../src/report/options';
import { orNothing } from '../../../src/runtime/attempt';
import { warnOfUnmatchedNames } from '../plugin-options';
import { filesToTag } from './files';
import { mayBeExempt, tagFile, type Outcome, type Project } from './tag-file';
import { findRecords, type Recorded } from './records';
import { plural } from '../../platform/plural';

/** A log gets a line of progress this often. A terminal's line is redrawn. */
const PROGRESS_MS = { terminal: 100, log: 2000 };

export function writeTags(targets: string[], options: Options): void {
  tagFiles(filesToTag(targets), targets, { root: process.cwd(), packages: options.packages, mayHoldSources: true });
  warnOfUnmatchedNames(options);
}

/** `output` is where to look for records of the files' sizes and checksums. */
export function tagFiles(files: string[], output: string[], project: Project): void {
  const records = findRecords(files, output);
  const progress = createProgress(files.length);
  const outcomes: Outcome[] = [];
  // An exempt file must keep its bytes, so the files after it tell the runtime that there is one.
  const first = files.filter((file) => orNothing(() => mayBeExempt(file)));
  let isBesideExemptFile = false;
  for (const [index, file] of [...new Set([...first, ...files])].entries()) {
    progress.show(index);
    try {
      const outcome = tagFile(file, { ...project, isBesideExemptFile }, refusalFor(records.get(file)));
      outcomes.push(outcome);
      if (outcome.isExempt) isBesideExemptFile = true;
    } catch (error) {
      progress.clear();
      console.error(oneLine(`trace-dangling: left ${relative('.', file)} as it was: ${(error as Error).message}`));
      // Code that we cannot read still runs, so only a file that could not be opened or written fails the build.
      if ('errno' in (error as Error)) process.exitCode = 1;
    }
  }
  progress.clear();
  console.log(summarize(outcomes, files.length));
}

function refusalFor(record: Recorded | undefined): string | undefined {
  if (!record) return;
  const instead = 'trace-dangling/vite or trace-dangling/webpack, which tag before it is recorded';
  return `its ${record.what} is recorded in ${relative('.', record.holder)}. Use ${instead}.`;
}

function summarize(outcomes: Outcome[], total: number): string {
  const tagged = outcomes.filter(({ tags }) => tags);
  const tags = tagged.reduce((sum, one) => sum + one.tags, 0);
  const remarks = Object.entries({
    'had no source map': tagged.filter(({ hasMap }) => !hasMap).length,
    'had tags already': outcomes.filter(({ wasTagged }) => wasTagged).length,
    'asked for no tags': outcomes.filter(({ isExempt }) => isExempt).length,
    'could not be tagged': total - outcomes.length,
  }).flatMap(([what, count]) => (count ? `${count} ${what}` : []));
  const keptAt = tagged.find((one) => one.keptAt)?.keptAt;
  const kept = keptAt ? ` The original of each file with no map is ${keptAt}.` : '';
  return `${[`Wrote ${plural(tags, 'tag')} in ${tagged.length} of ${plural(total, 'file')}`, ...remarks].join('; ')}.${kept}`;
}

function createProgress(total: number): { show(done: number): void; clear(): void } {
  const { stderr } = process;
  let shownAt = Date.now();
  return {
    show(done) {
      if (Date.now() - shownAt < PROGRESS_MS[stderr.isTTY ? 'terminal' : 'log']) return;
      shownAt = Date.now();
      stderr.write(`Tagging: ${done} of ${total} files${stderr.isTTY ? '\r' : '\n'}`);
    },
    clear: () => void (stderr.isTTY && stderr.clearLine(0)),
  };
}
