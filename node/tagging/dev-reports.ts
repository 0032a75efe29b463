// Takes the reports that pages send to a dev server.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Report } from '../../src/report/report';
import { orNothing } from '../../src/runtime/attempt';
import { tellFinding } from '../tracer/deliver/run-file';

export type Sent = Pick<Report, 'site' | 'key' | 'pattern' | 'description' | 'advice' | 'notes' | 'count' | 'kind'> & {
  text: string;
};

export const REPORT_PATH = '__trace-dangling/report';

const LARGEST_BODY = 200_000;

export function receiveReport(request: IncomingMessage, response: ServerResponse, show: (sent: Sent) => void): void {
  // Another site's page cannot send this type without the server's consent.
  if (request.method !== 'POST' || request.headers['content-type'] !== 'application/json') {
    return void response.writeHead(400).end();
  }
  let body = '';
  request.setEncoding('utf8').on('data', (chunk: string) => (body = (body + chunk).slice(0, LARGEST_BODY)));
  request.on('end', () => {
    const isShown = orNothing(() => {
      const sent = JSON.parse(body) as Sent;
      // The CLI shows the site's line, so a page must not name a file outside the project.
      const isFinding =
        sent.kind === 'floating' && !!sent.site && !/^[\\/]|^\w:|(^|[\\/])\.\.[\\/]/.test(sent.site.file);
      if (!isFinding || !tellFinding({ ...sent, codeFrame: undefined })) show(sent);
      return true;
    });
    response.writeHead(isShown ? 204 : 400).end();
  });
}
