// Shows a page's reports in the dev server's terminal and in Vite's overlay.
import { readFileSync } from 'node:fs';
import { orNothing } from '../../../src/runtime/attempt';
import { render } from '../../../src/report/deliver/text';
import { codeFrame } from '../../../src/source/code-frame';
import type { Report } from '../../../src/report/report';
import type { DevServer } from './types';

export interface Display {
  server: DevServer;
  overlay: boolean;
  /** The path of each tagged source, by the name that reports give it. No other file is read. */
  sources: Map<string, string>;
}

export function show({ server, overlay, sources }: Display, report: Report): void {
  const { site, description, advice, notes, count, kind } = report;
  const file = site && sources.get(site.file);
  const frame = site && file ? orNothing(() => codeFrame(readFileSync(file, 'utf8'), site)) : undefined;
  if (count === 1)
    server.config.logger.error(render({ ...report, codeFrame: report.codeFrame ?? frame }), { timestamp: true });
  if (!overlay || kind !== 'unhandled') return;
  const message = [`Unhandled rejection: ${description}`, '', advice, ...notes].join('\n');
  const loc = file && { file, line: site.line, column: site.column };
  // The overlay trims the frame, which would pull its first line out of line with the others.
  const keptInLine = frame && `\u200b${frame}`;
  server.ws.send({
    type: 'error',
    err: { message, stack: '', plugin: 'trace-dangling', id: file, loc, frame: keptInLine },
  });
}
