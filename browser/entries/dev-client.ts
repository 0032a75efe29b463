// Runs in a page or a worker under a dev server. It sends each report there, for the terminal and Vite's overlay.
import { sentReport } from '../../src/report/deliver/sent';
import type { Report } from '../../src/report/report';
import { pageTags } from '../tracer/page-tags';

export { watchFloating } from '../../src/tags/read/floating';

/** A page may load this twice: as a classic script and as a module. */
const IS_FORWARDING = Symbol.for('trace-dangling.forwarding');

const { fetch } = globalThis;

/** `server` is any address on the dev server. */
export function forwardReports(path: string, server: string): void {
  const { observers } = pageTags();
  if ([...observers].some((observer) => IS_FORWARDING in observer)) return;

  async function send(report: Report): Promise<void> {
    const body = JSON.stringify(sentReport(report));
    try {
      await fetch(new URL(path, server), { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    } catch {
      // The server has stopped. The console has the report.
    }
  }
  observers.add(Object.assign((...args: Parameters<typeof send>) => void send(...args), { [IS_FORWARDING]: true }));
}
