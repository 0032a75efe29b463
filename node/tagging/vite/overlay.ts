// Shows a page's reports in the dev server's terminal and in Vite's overlay.
import { readFileSync } from 'node:fs';
import { orNothing } from '../../../src/runtime/attempt';
import { oneLine } from '../../../src/report/deliver/text';
import { codeFrame } from '../../../src/source/code-frame';
import type { Sent } from '../dev-reports';
import type { DevServer } from './types';

export interface Display {
  server: DevServer;
  overlay: boolean;
  /** The path of each tagged source, by the name that reports give it. No other file is read. */
  sources: Map<string, string>;
}

export function show({ server, overlay, sources }: Display, sent: Sent): void {
  const { text, site, description, advice, notes, count, kind } = sent;
  const file = site && sources.get(site.file);
  const frame = site && file ? orNothing(() => codeFrame(readFileSync(file, 'utf8'), site)) : undefined;
  if (count === 1) server.config.logger.error(withFrame(text, advice, frame), { timestamp: true });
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

function withFrame(text: string, advice: string, frame: string | undefined): string {
  const lines = text.split('\n');
  const at = lines.findLastIndex((line) => line.trim() === advice);
  if (frame && at > 0 && !lines[at - 1]?.endsWith('^'))
    lines.splice(at, 0, ...frame.split('\n').map((line) => `    ${line}`));
  return lines.map(oneLine).join('\n');
}
