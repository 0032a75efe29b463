// The text of a picture. It reads no source, so the CLI can print one for a process that has died.
import { assemble, NO_SITE } from '../report/assemble';
import {
  nameLines,
  oneLine,
  position,
  renderSections,
  shortFrameLine,
  traceLines,
  type Style,
} from '../report/deliver/text';
import type { HttpRequest, Report } from '../report/report';

/** Ages are in seconds. They are absent where nothing recorded them. */
export interface Picture {
  /** A report for each chain of waiting lines. Its `count` is how many wait there. */
  waits: (Report & { age?: number })[];
  /** What that counts. Where nothing was recorded, one wait may show as several promises. */
  noun?: 'promise';
  /** `name` is a method and a path. */
  requests: { name: string; count: number; age?: number }[];
  keptAlive: Report[];
  /** How many promises were pending when some were first left out. */
  bound?: number;
}

/** What a traced process tells `--attach`. */
export interface Answer {
  reports: Report[];
  picture: Picture;
}

/** On Ctrl-C the picture must stay short. `--attach` was asked for it, so there it is longer and has code frames. */
const SIZES = { short: { entries: 6, frames: 4 }, full: { entries: 20, frames: 10 } };

export function isEmpty({ waits, requests, keptAlive }: Picture): boolean {
  return !waits.length && !requests.length && !keptAlive.length;
}

/** `later` is how many seconds have passed since the picture was taken. */
export function renderPicture(picture: Picture, style: Style, size: keyof typeof SIZES, later = 0): string {
  const { entries, frames } = SIZES[size];

  function tally({ count, age }: { count: number; age?: number }, noun: string): string {
    const counted = count === 1 ? `1 ${noun}` : `${count} ${noun}s`;
    return age === undefined
      ? counted
      : `${counted}, ${count === 1 ? '' : 'the oldest '}for ${Math.round(age + later)} s`;
  }

  function waitText(wait: Picture['waits'][number]): string {
    const lines = shortened(traceLines(wait.waiting ?? [], style, shortFrameLine), frames);
    const code = size === 'full' ? (wait.codeFrame?.split('\n').map(oneLine) ?? []) : [];
    return [tally(wait, picture.noun ?? 'wait'), ...lines, ...code].join('\n  ');
  }

  function handleLine({ site, test, description }: Report): string {
    const what = description.replace(/.* kept alive by |\.$/g, '');
    const [name] = nameLines({ test: test && { name: test.name } });
    return oneLine(`${site ? `${position(site, style)}: ` : ''}${what}${name ? `, in ${name}` : ''}`);
  }

  const bound = picture.bound ? [`Over ${picture.bound} promises were pending at once, and some were left out.`] : [];
  const requests = picture.requests.map((open) => `${routeText(open.name)}: ${tally(open, 'request')}`);
  return renderSections([
    ['Waiting at', [...shortened(picture.waits.map(waitText), entries).flatMap((text) => text.split('\n')), ...bound]],
    ['Open requests', shortened(requests, entries)],
    ['Kept alive by', shortened(picture.keptAlive.map(handleLine), 2 * entries)],
  ]);
}

/** The picture as lines of JSON. */
export function reportsOf({ waits, requests, keptAlive }: Picture): Report[] {
  const unanswered = requests.map(({ name, count }) => ({
    ...assemble({ kind: 'stuck', reason: name, verdict: NO_SITE, made: [], thrown: [] }, String),
    reason: undefined,
    description: 'A request has no answer yet.',
    request: requestNamed(name),
    count,
  }));
  return [...waits, ...unanswered, ...keptAlive];
}

function requestNamed(name: string): HttpRequest {
  const [method = '', ...path] = name.split(' ');
  return { method, path: path.join(' ') };
}

function routeText(name: string): string {
  return nameLines({ request: requestNamed(name) })
    .join()
    .replace('the request ', '');
}

function shortened(lines: string[], most: number): string[] {
  return lines.length > most + 1 ? [...lines.slice(0, most), `... and ${lines.length - most} more`] : lines;
}
