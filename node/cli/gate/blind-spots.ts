// One line for each place where a promise may have floated unseen in this run, with its remedy.
import { subjectOfKey } from '../../../src/analysis/key-parts';
import type { Finding } from '../../../src/report/finding';
import { plural } from '../../platform/plural';
import type { BlindSpot, Entry } from '../../tracer/deliver/run-file';
import { shorten } from '../../tracer/deliver/terminal';
import type { Run } from '../run';

const USE_PLUGIN = 'Serve them from a dev server that has the Vite or webpack plugin.';
const MOST_NAMED = 3;

export function blindSpotsOf(run: Run, findings: Finding[]): string[] {
  const { entries } = run;
  const lines = [
    ...killed(run),
    ...untraced(entries),
    ...pages(entries),
    ...libraries(entries),
    ...mocks(entries, findings),
    ...unread(entries),
  ];
  return lines.map((line) => `Not checked: ${line}`);
}

/** One that ran no file of the project's has nothing to hide. */
function killed({ entries, files }: Run): string[] {
  const ran = entries.filter((entry) => entry.type === 'ran').filter(({ file }) => files.has(file));
  // Each is known by the first of those files.
  const open = new Map(ran.reverse().map(({ id, file }) => [id, shorten(file)]));
  for (const entry of entries) if (entry.type === 'ended') open.delete(entry.id);
  const began = entries.filter((entry) => entry.type === 'began').filter(({ id }) => open.has(id));
  const workers = began.filter(({ isWorker }) => isWorker).length;
  const who = [
    ...(began.length > workers ? [plural(began.length - workers, 'process', 'processes')] : []),
    ...(workers ? [plural(workers, 'worker')] : []),
  ];
  if (!who.length) return [];
  const names = some(began.map(({ id }) => open.get(id) as string));
  return [
    `the last turn of ${who.join(' and ')} that ended early or ran on (${names}). Let each exit by itself, and wait for that.`,
  ];
}

function untraced(entries: Entry[]): string[] {
  const names = some(namesOf(blind(entries, 'child')).map(shorten));
  return names
    ? [`child processes that got no NODE_OPTIONS (${names}). Start each with { env: { ...process.env } }.`]
    : [];
}

function pages(entries: Entry[]): string[] {
  const opened = entries.filter((entry) => entry.type === 'page');
  if (!opened.length)
    return blind(entries, 'browser').length ? [`the pages of a browser that this run started. ${USE_PLUGIN}`] : [];
  const checked = new Set(opened.filter(({ isChecked }) => isChecked).map(({ origin }) => origin));
  const origins = new Set(opened.map(({ origin }) => origin).filter((origin) => !checked.has(origin)));
  return [...origins].map((origin) => `pages from ${origin}, which have no tags for this. ${USE_PLUGIN}`);
}

function libraries(entries: Entry[]): string[] {
  const remedy = 'Return native promises, as an async function does, or check those calls with a type-aware linter.';
  return namesOf(blind(entries, 'library')).map((name) => `the promises of ${name}, which are not native. ${remedy}`);
}

function mocks(entries: Entry[], findings: Finding[]): string[] {
  const remedy = 'Where the real function is async, give its mock mockResolvedValue().';
  const calls = findings.filter(({ setAsideBy }) => setAsideBy === 'mock');
  const places = calls.map(({ key, site }) => `${subjectOfKey(key)} at ${shorten(site.file)}:${site.line}`);
  return [
    ...namesOf(blind(entries, 'mocks')).map(
      (name) => `mocks that give no promise, in this version of ${name}. ${remedy}`,
    ),
    ...(calls.length ? [`${plural(calls.length, 'call')} whose mock made no promise: ${some(places)}. ${remedy}`] : []),
  ];
}

function unread(entries: Entry[]): string[] {
  const { length } = blind(entries, 'unread');
  return length ? [`${plural(length, 'promise')} that could not be analysed. --debug says why.`] : [];
}

function blind(entries: Entry[], what: BlindSpot['what']): BlindSpot[] {
  return entries.filter((entry) => entry.type === 'blind').filter((spot) => spot.what === what);
}

function namesOf(spots: BlindSpot[]): string[] {
  return [...new Set(spots.flatMap((spot) => ('name' in spot ? spot.name : [])))];
}

function some(items: string[]): string {
  const distinct = [...new Set(items)];
  const more = distinct.length - MOST_NAMED;
  return distinct.slice(0, MOST_NAMED).join(', ') + (more > 0 ? `, and ${more} more` : '');
}
