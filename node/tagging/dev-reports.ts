// Takes the reports that pages send to a dev server.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { isFinding } from '../../src/report/finding';
import type { Report } from '../../src/report/report';
import { orNothing } from '../../src/runtime/attempt';
import { tellCliOnce, tellFinding } from '../tracer/deliver/run-file';

export const REPORT_PATH = '__trace-dangling/report';

const LARGEST_BODY = 200_000;

/** A page has asked for code that has the tags for `floating`. */
export function notePage({ headers, socket }: IncomingMessage): void {
  const origin = `${'encrypted' in socket ? 'https' : 'http'}://${headers.host ?? String(headers[':authority'])}`;
  tellCliOnce({ type: 'page', origin, isChecked: true });
}

export function receiveReport(
  request: IncomingMessage,
  response: ServerResponse,
  show: (report: Report) => void,
): void {
  // Another site's page cannot send this type without the server's consent.
  if (request.method !== 'POST' || request.headers['content-type'] !== 'application/json') {
    return void response.writeHead(400).end();
  }
  let body = '';
  request.setEncoding('utf8').on('data', (chunk: string) => (body = (body + chunk).slice(0, LARGEST_BODY)));
  request.on('end', () => {
    const isShown = orNothing(() => {
      const report = JSON.parse(body) as Report;
      // The CLI shows the site's line, so a page must not name a file outside the project.
      const isInProject = isFinding(report) && !/^[\\/]|^\w:|(^|[\\/])\.\.[\\/]/.test(report.site.file);
      if (!isInProject || !tellFinding(report)) show(report);
      return true;
    });
    response.writeHead(isShown ? 204 : 400).end();
  });
}
