// The places where a promise may have floated unseen in this run. Each fails the gate until the team accepts it.
import { subjectOfKey } from '../../../src/analysis/key-parts';
import type { Finding } from '../../../src/report/finding';
import { plural } from '../../platform/plural';
import type { Entry, Unseen } from '../../tracer/deliver/run-file';
import { shorten } from '../../tracer/deliver/terminal';
import { OLD_NODE_OPTIONS, settingNodeOptions } from '../node-options';
import type { Run } from '../run';

export interface BlindSpot {
  /** Its name in the baseline, such as `library bluebird`. Users store these, so they must never change. */
  key: string;
  /** What was not checked, and the remedy. */
  text: string;
}

const USE_PLUGIN = 'Serve them from a dev server that has the Vite or webpack plugin.';
const GIVE_PROMISE = 'Where the real function is async, give its mock mockResolvedValue().';
const MOST_NAMED = 3;

const TEXTS: Record<Unseen['what'] | 'pages', (name: string) => string> = {
  unread: () => 'a promise that could not be analysed. --debug says why.',
  depth: () => 'a promise with no handler, whose trace ends before the line that dropped it. Add --depth 200.',
  browser: () => `the pages of a browser that this run started. ${USE_PLUGIN}`,
  pages: (origin) => `pages from ${origin}, which have no tags for this. ${USE_PLUGIN}`,
  command: (name) =>
    `what ${name} starts, since it sets NODE_OPTIONS. Keep the old value in it: ${settingNodeOptions(`${OLD_NODE_OPTIONS} ...`)}`,
  deno: (check) => `a command of Deno's, which would ignore ${check} if it were traced. Run it without that here.`,
  library: (name) =>
    `the promises of ${name}, which are not native. Return native promises, as an async function does, or check those calls with a type-aware linter.`,
  mocks: (runner) => `mocks that give no promise, in this version of ${runner}. ${GIVE_PROMISE}`,
};

export function blindSpotsOf({ entries, files }: Run): BlindSpot[] {
  const ranProject = new Set(entries.flatMap((one) => (one.type === 'ran' && files.has(one.file) ? one.id : [])));
  const hasPages = entries.some(({ type }) => type === 'page');
  const unseen = entries
    .filter((entry) => entry.type === 'blind')
    // A build tool's promise library is not the project's. Where the pages are known, they say more than their browser.
    .filter((entry) => (entry.what === 'library' ? ranProject.has(entry.id) : entry.what !== 'browser' || !hasPages));
  const spots = [
    ...unseen.map((entry) => spotOf(entry.what, 'name' in entry ? entry.name : '')),
    ...untaggedOrigins(entries).map((origin) => spotOf('pages', origin)),
  ];
  return [...new Map(spots.map((spot) => [spot.key, spot])).values()];
}

function spotOf(what: keyof typeof TEXTS, name: string): BlindSpot {
  // A test's server has another port in each run.
  const lastingName = what === 'pages' ? name.replace(/:\d+$/, '') : name;
  return { key: `${what} ${lastingName}`.trim(), text: `Not checked: ${TEXTS[what](name)}` };
}

function untaggedOrigins(entries: Entry[]): string[] {
  const opened = entries.filter((entry) => entry.type === 'page');
  const checked = new Set(opened.filter(({ isChecked }) => isChecked).map(({ origin }) => origin));
  return opened.map(({ origin }) => origin).filter((origin) => !checked.has(origin));
}

/** A bare `jest.fn()` made no promise, so nothing was missed in this run. The real function may make one. */
export function noteOnMocks(findings: Finding[]): string[] {
  const calls = findings.filter(({ setAsideBy }) => setAsideBy === 'mock');
  if (!calls.length) return [];
  const places = calls
    .slice(0, MOST_NAMED)
    .map(({ key, site }) => `${subjectOfKey(key)} at ${shorten(site.file)}:${site.line}`);
  const more = calls.length > MOST_NAMED ? `, and ${calls.length - MOST_NAMED} more` : '';
  return [
    `Note: ${plural(calls.length, 'call')} whose mock made no promise: ${places.join(', ')}${more}. ${GIVE_PROMISE}`,
  ];
}
