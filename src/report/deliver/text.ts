import { ownerOf, packageOf } from '../../source/owner';
import type { Frame, Kind, Names, Pattern, Report } from '../report';

export interface Style {
  /** Goes before the header: `(node:4242) `. */
  prefix?: string;
  /** Shortens a path outside the traces. */
  shorten?(file: string): string;
  /** Packages whose frames fold away, as the runtime's do. */
  runners?: RegExp;
  /** Marks the application's frames. */
  highlight?(line: string): string;
  /** A terminal is read from the bottom, and a browser's console from the top. */
  siteFirst?: boolean;
}

export type Section = [title: string, lines: string[]];

const TITLES: Record<Kind, [header: string, site: string]> = {
  unhandled: ['UnhandledPromiseRejection', 'Left unhandled at'],
  'handled-late': ['PromiseRejectionHandled', 'Was left unhandled at'],
  'never-settled': ['PromiseNeverSettled', 'Never settled'],
  swallowed: ['SwallowedPromiseResult', 'Ignored at'],
  floating: ['FloatingPromise', 'Left floating at'],
  stuck: ['PromiseStuck', 'Stuck on'],
  'kept-alive': ['ProcessKeptAlive', 'Opened at'],
  'left-over': ['LeftOverPromise', 'Dropped at'],
};

const HANG_TITLES: Partial<Record<Pattern, string>> = {
  'never-resolved': 'Never resolved',
  'not-released': 'Not released',
  deadlock: 'Deadlock at',
  'not-answered': 'Not answered by',
};

const LONGEST_NAME = 500;

export const NOT_FAILED_YET =
  'Nothing has failed yet. A failure here would be an unhandled rejection, which by default ends the process.';

export function render(report: Report, style: Style = {}): string {
  const [header] = TITLES[report.kind];
  const sections =
    report.waiting || report.kind === 'kept-alive' ? hangSections(report, style) : allSections(report, style);
  return `${style.prefix ?? ''}${header}Warning\n${asLines(report.description)}\n${renderSections(sections)}`;
}

export function renderSections(sections: Section[]): string {
  return sections
    .filter(([, lines]) => lines.length)
    .map(([title, lines]) => [`==== ${title}: `.padEnd(35, '='), ...lines].map((line) => `    ${line}`).join('\n'))
    .join('\n\n');
}

function allSections(report: Report, style: Style): Section[] {
  const traces = traceSections(report, style);
  const verdict = verdictSections(report, style);
  return style.siteFirst ? [...verdict.reverse(), ...traces] : [...traces, ...verdict];
}

/** The cause comes first, then whose work it is, and then who waits. Each line is printed once. */
function hangSections(report: Report, style: Style): Section[] {
  const { site, kind, pattern, candidates = [], related = [], waiting = [] } = report;
  const printed = site ? [site] : [...candidates];
  const isSameLine = (one: Frame, other: Frame) => one.file === other.file && one.line === other.line;
  const listed = (frames: Frame[]) =>
    frames
      .filter((frame) => !printed.some((other) => isSameLine(frame, other)) && printed.push(frame))
      .map((frame) => shortFrameLine(frame, style));
  const waitingLines = listed(waiting);
  return [
    [HANG_TITLES[pattern] ?? TITLES[kind][1], siteLines(report, style)],
    ['One of these', candidates.map((frame) => shortFrameLine(frame, style))],
    ['Work of', nameLines(report, style)],
    ...related.map(({ title, frames }): Section => [title, listed(frames)]),
    ['Waiting for it', waitingLines],
  ];
}

function siteLines({ site, inferred, codeFrame, advice, notes }: Report, style: Style): string[] {
  const { highlight = String } = style;
  const place = site ? [highlight(oneLine(position(site, style))) + (inferred ? ' (inferred)' : '')] : [];
  return [...place, ...[...(codeFrame?.split('\n') ?? []), advice, ...notes].map(oneLine)];
}

function traceSections(report: Report, style: Style): Section[] {
  const builtIn = report.createdBy ? [`at ${oneLine(report.createdBy)} (<anonymous>)`] : [];
  return [
    ['Promise at', [...builtIn, ...traceLines(report.promiseStack, style)]],
    ['Error at', traceLines(report.errorStack, style)],
    ['Came through', traceLines(report.history?.slice(report.errorStack.length) ?? [], style)],
    ['Shared trace', traceLines(report.sharedStack, style)],
  ];
}

/** The lines that a reader may have to change or look at, with the site last. */
function verdictSections(report: Report, style: Style): Section[] {
  const listed = (...frames: (Frame | undefined)[]) =>
    frames.filter((frame) => !!frame).map((frame) => frameLine(frame, style));
  return [
    ['Work of', nameLines(report, style)],
    ['Handled at', listed(report.handledAt)],
    ['First settled at', listed(report.settledAt)],
    ['Returned past a catch at', listed(report.returnedAt)],
    ['Dropped at', listed(report.droppedAt)],
    ['Called from', listed(report.calledFrom)],
    ['One of these', listed(...(report.candidates ?? []))],
    [TITLES[report.kind][1], siteLines(report, style)],
  ];
}

/** `the test "cart > adds an item" (cart.test.js)` and `the request GET /cart`. */
export function nameLines({ test, request }: Names, { shorten = String }: Style = {}): string[] {
  const file = test?.file ? ` (${shorten(test.file)})` : '';
  return [
    ...(test ? [`the test ${quoted(test.name)}${file}`] : []),
    ...(request ? [`the request ${asText(`${request.method} ${request.path}`)}`] : []),
  ].map(oneLine);
}

/** A test's name within a sentence. */
export function quoted(name: string): string {
  return `"${asText(name)}"`;
}

/** The advice on a finding, with whose work it was. */
export function adviceWithNames(report: Report): string {
  const names = nameLines({ ...report, test: report.test && { name: report.test.name } });
  return names.length ? `${report.advice} Seen in ${names.join(' and ')}.` : report.advice;
}

/** Anyone can choose a request's path, and CI services obey a `##[command]` anywhere in a line of their log. */
function asText(name: string): string {
  return oneLine(name.slice(0, LONGEST_NAME)).replace(/#(?=#\w*\[)/g, '\\u0023');
}

/** A line for each of the application's frames, and one for each run of other frames. */
export function traceLines(frames: Frame[], style: Style, lineOf = frameLine): string[] {
  const runs: Frame[][] = [];
  let wasForeign = false;
  for (const frame of frames) {
    const isForeign = ownerOf(frame.file, style.runners) !== 'app';
    if (isForeign && wasForeign) runs.at(-1)?.push(frame);
    else runs.push([frame]);
    wasForeign = isForeign;
  }
  return runs.map((run) => (run.length === 1 ? lineOf(run[0] as Frame, style) : foldedLine(run, style)));
}

function foldedLine(run: Frame[], { runners }: Style): string {
  const inPackages = run.filter(({ file }) => ownerOf(file, runners) === 'package');
  const names = new Set(inPackages.flatMap(({ file }) => packageOf(file) ?? []));
  if (!inPackages.length) return `... ${run.length} internal frames`;
  return oneLine(`... ${run.length} frames in ${[...names].join(', ') || 'packages'}`);
}

export function shortFrameLine(frame: Frame, style: Style): string {
  const isOwn = ownerOf(frame.file, style.runners) === 'app';
  return frameLine(isOwn ? { ...frame, file: style.shorten?.(frame.file) ?? frame.file } : frame, style);
}

function frameLine(frame: Frame, { runners, highlight = String }: Style): string {
  const name = frame.functionName?.slice(0, 200);
  const text = oneLine(name ? `at ${name} (${position(frame)})` : `at ${position(frame)}`);
  return ownerOf(frame.file, runners) === 'app' ? highlight(text) : text;
}

/** Stands in for a report that was already shown in full. */
export function renderRepeat({ kind, count, site, description }: Report, style: Style = {}): string {
  return oneLine(
    `${style.prefix ?? ''}${TITLES[kind][0]}Warning: ${count} times${site ? ` at ${position(site, style)}` : ''}, now with ${description.slice(0, 200)}`,
  );
}

/** Escapes what could drive a terminal, reorder text or start a line. The escapes are valid in JSON too. */
export function oneLine(text: string): string {
  return text.replace(
    /(?!\t)[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function position({ file, line, column }: Frame, { shorten = String }: Style = {}): string {
  return `${shorten(file).slice(0, 500)}:${line}:${column}`;
}

/** The same for a text whose line breaks stay. */
export function asLines(text: string): string {
  return text.split(/\r?\n/).map(oneLine).join('\n');
}
