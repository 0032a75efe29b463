// Runs in a page or a worker under Vite's dev server, and sends it each report for the terminal and the overlay.
import { render } from '../../src/report/deliver/text';
import { pageTags } from '../tracer/page-tags';

const { fetch } = globalThis;

export function forwardReports(endpoint: string): void {
  pageTags().observers.add(async (report) => {
    const { site, description, advice, notes, count, kind } = report;
    const body = JSON.stringify({ text: render(report), site, description, advice, notes, count, kind });
    try {
      await fetch(endpoint, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    } catch {
      // The server has stopped. The console has the report.
    }
  });
}
