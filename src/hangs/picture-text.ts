// The text of a picture. It reads no source, so the CLI can print one for a process that has died.
import {
  shortFrameLine,
  nameLines,
  oneLine,
  position,
  renderSections,
  type Section,
  type Style,
} from '../report/deliver/text';
import type { Frame, Report } from '../report/report';

/** Ages are in seconds. They are absent where nothing recorded them. */
export interface Picture {
  /** Each chain of waiting lines, the innermost first. */
  waits: { frames: Frame[]; count: number; age?: number; codeFrame?: string }[];
  requests: { name: string; count: number; age?: number }[];
  keptAlive: Report[];
  /** How many promises were pending when some were first left out. */
  bound?: number;
}

const MOST_ENTRIES = 8;
const MOST_FRAMES = 4;

export function isEmpty({ waits, requests, keptAlive }: Picture): boolean {
  return !waits.length && !requests.length && !keptAlive.length;
}

/** `later` is how many seconds have passed since the picture was taken. */
export function renderPicture(picture: Picture, style: Style, later = 0, more: Section[] = []): string {
  const tally = ({ count, age }: { count: number; age?: number }, noun: string) =>
    `${count} ${noun}${count > 1 ? 's' : ''}${age === undefined ? '' : `, ${count > 1 ? 'the oldest ' : ''}for ${Math.round(age + later) || 'under 1'} s`}`;
  const waitLines = (wait: Picture['waits'][number]) => [
    tally(wait, 'wait'),
    ...[
      ...(wait.codeFrame?.split('\n').map(oneLine) ?? []),
      ...shortened(
        wait.frames.map((frame) => shortFrameLine(frame, style)),
        MOST_FRAMES,
      ),
    ].map((line) => `  ${line}`),
  ];
  const handleLine = (report: Report) => {
    const what = report.description.replace(/.* by |\.$/g, '');
    const names = nameLines({ test: report.test && { name: report.test.name } }).map((name) => `, in ${name}`);
    return oneLine(`${report.site ? `${position(report.site, style)}: ` : ''}${what}${names.join('')}`);
  };
  const bound = picture.bound ? [`Over ${picture.bound} promises were pending at once, and some were left out.`] : [];
  const entries = picture.waits.map((wait) => waitLines(wait).join('\n'));
  return renderSections([
    ['Waiting at', [...shortened(entries, MOST_ENTRIES).flatMap((entry) => entry.split('\n')), ...bound]],
    [
      'Open requests',
      shortened(
        picture.requests.map((open) => `${asRoute(open.name)}: ${tally(open, 'request')}`),
        MOST_ENTRIES,
      ),
    ],
    ['Kept alive by', shortened(picture.keptAlive.map(handleLine), 2 * MOST_ENTRIES)],
    ...more,
  ]);
}

function asRoute(name: string): string {
  const [method = '', ...path] = name.split(' ');
  return nameLines({ request: { method, path: path.join(' ') } })
    .join()
    .replace('the request ', '');
}

function shortened(lines: string[], most: number): string[] {
  return lines.length > most + 1 ? [...lines.slice(0, most), `... and ${lines.length - most} more`] : lines;
}
