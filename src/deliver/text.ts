import { ownerOf } from '../locate/owner';
import type { Frame, Kind, Report } from '../report';

export interface Style {
  /** Goes before the header: `(node:4242) `. */
  prefix?: string;
  /** Shortens a path outside the traces. */
  shorten?(file: string): string;
  /** Packages whose frames fold away, as the runtime's do. */
  runners?: RegExp;
  /** Marks the application's frames. */
  highlight?(line: string): string;
}

const TITLES: Record<Kind, [header: string, site: string]> = {
  unhandled: ['UnhandledPromiseRejection', 'Left unhandled at'],
  'handled-late': ['PromiseRejectionHandled', 'Was left unhandled at'],
  'never-settled': ['PromiseNeverSettled', 'Never settled'],
  swallowed: ['SwallowedPromiseResult', 'Ignored at'],
};

export function render(report: Report, style: Style = {}): string {
  const { site, history, createdBy } = report;
  const { highlight = String } = style;
  const [header, siteTitle] = TITLES[report.kind];

  const trace = (frames: (Frame | undefined)[] = []): string[] => {
    const lines: string[] = [];
    let folded = 0;
    for (const frame of frames) {
      if (!frame) continue;
      const owner = ownerOf(frame.file, style.runners);
      const text = oneLine(
        frame.functionName ? `at ${frame.functionName.slice(0, 200)} (${position(frame)})` : `at ${position(frame)}`,
      );
      folded = owner === 'runtime' || owner === 'runner' ? folded + 1 : 0;
      if (folded > 1) lines.pop();
      lines.push(folded > 1 ? `... ${folded} internal frames` : owner === 'app' ? highlight(text) : text);
    }
    return lines;
  };
  const sections: [string, string[]][] = [
    ['Promise at', [...(createdBy ? [`at ${oneLine(createdBy)} (<anonymous>)`] : []), ...trace(report.promiseStack)]],
    ['Error at', trace(report.errorStack)],
    ['Came through', trace(history?.slice(1))],
    ['Shared trace', trace(report.sharedStack)],
    ['Handled at', trace([report.handledAt])],
    ['First settled at', trace([report.settledAt])],
    ['Waiting for it', trace(report.waiting)],
    ['Returned past a catch at', trace([report.returnedAt])],
    ['Dropped at', trace([report.droppedAt])],
    ['Called from', trace([report.calledFrom])],
    ['One of these', trace(report.candidates)],
    [
      siteTitle,
      [
        ...(site ? [highlight(oneLine(position(site, style))) + (report.inferred ? ' (inferred)' : '')] : []),
        ...[...(report.codeFrame?.split('\n') ?? []), report.advice, ...report.notes].map(oneLine),
      ],
    ],
  ];
  const body = sections
    .filter(([, lines]) => lines.length)
    .map(([title, lines]) => [`==== ${title}: `.padEnd(35, '='), ...lines].map((line) => `    ${line}`).join('\n'));
  return `${style.prefix ?? ''}${header}Warning\n${report.description.split(/\r?\n/).map(oneLine).join('\n')}\n${body.join('\n\n')}`;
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

function position({ file, line, column }: Frame, { shorten = String }: Style = {}): string {
  return `${shorten(file).slice(0, 500)}:${line}:${column}`;
}
