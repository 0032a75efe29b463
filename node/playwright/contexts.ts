// Starts the tracer in every document of a browser context, and passes on what it says.
import type { Browser, BrowserContext, Page, Request } from '@playwright/test';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, orNothing } from '../../src/runtime/attempt';
import { patch, undoAll, type Undo } from '../../src/runtime/patch';
import { BINDING, SETTLED, type Message } from '../../src/report/deliver/driver';
import type { Options } from '../../src/report/options';
import type { Ledger } from './ledger';

/** A request that the test's last step began gets this long to end, and so to fail. */
const REQUEST_WAIT_MS = 500;
/** A page that is busy or shows a dialog does not answer. */
const ANSWER_WAIT_MS = 1000;
/** A report may wait for a source map that a dev server has yet to make. */
const REPORT_WAIT_MS = 15_000;
const POLL_MS = 10;

/** The running test. A context may outlive one, when `beforeAll` made it. */
export const current: { ledger?: Ledger; options: Options } = { options: {} };

/** The open contexts, each with its unfinished requests and when they began. */
const traced = new Map<BrowserContext, Map<Request, number>>();

export function traceNewContexts(browser: Browser): Undo {
  const { newContext } = browser;
  async function value(...args: Parameters<Browser['newContext']>): Promise<BrowserContext> {
    const context = await newContext.apply(browser, args);
    await traceContext(context);
    return context;
  }
  return undoAll([patch(browser, 'newContext', { value, writable: true })]);
}

export async function traceContext(context: BrowserContext): Promise<void> {
  if (traced.has(context)) return;
  const requests = new Map<Request, number>();
  traced.set(context, requests);
  context.on('close', () => traced.delete(context));
  context.on('request', (request) => isByScript(request) && requests.set(request, performance.now()));
  context.on('requestfinished', (request) => requests.delete(request));
  context.on('requestfailed', (request) => requests.delete(request));
  context.on('weberror', (webError) => current.ledger?.notePageError(webError.error()));
  settleBeforeClosing(context, () => context.pages());
  context.on('page', (page) => settleBeforeClosing(page, () => [page]));

  await context.exposeBinding(BINDING, (_, json: string) => {
    attempt(() => current.ledger?.note(JSON.parse(json) as Message));
  });
  await context.addInitScript(pageScript(current.options));
}

/** Resolves when no page has a report on its way. */
export async function settle(pages = [...traced.keys()].flatMap((context) => context.pages())): Promise<void> {
  const isRecent = ([request, began]: [Request, number]) =>
    performance.now() - began < REQUEST_WAIT_MS && pages.includes(orNothing(() => request.frame().page()) as Page);
  await waitWhile(() => [...traced.values()].some((requests) => [...requests].some(isRecent)), REQUEST_WAIT_MS);

  let isAsking = true;
  const frames = pages.flatMap((page) => page.frames());
  const answers = frames.map((frame) => frame.evaluate(`globalThis[Symbol.for('${SETTLED}')]?.()`));
  void Promise.allSettled(answers).then(() => (isAsking = false));
  await waitWhile(() => isAsking, ANSWER_WAIT_MS);
  await waitWhile(() => isAsking && !!current.ledger?.expectsReport(), REPORT_WAIT_MS);
}

function settleBeforeClosing(target: BrowserContext | Page, pagesOf: () => Page[]): void {
  const { close } = target;
  async function value(...args: []): Promise<void> {
    // Only for a report that has begun: a test that closes its page means to cut its work short.
    if (current.ledger?.expectsReport()) await settle(pagesOf());
    return close.apply(target, args);
  }
  patch(target, 'close', { value, writable: true });
}

function pageScript({ depth, swallowed, standby, debug }: Options): string {
  const code = readFileSync(join(__dirname, 'driven.js'), 'utf8');
  const options = JSON.stringify({ depth, swallowed, standby, debug });
  // The name keeps its frames out of reports.
  return `(() => {${code}\ndriven.start(${options});})();\n//# sourceURL=trace-dangling/dist/driven.js\n`;
}

function isByScript(request: Request): boolean {
  return request.resourceType() === 'fetch' || request.resourceType() === 'xhr';
}

async function waitWhile(holds: () => boolean, limitMs: number): Promise<void> {
  const end = performance.now() + limitMs;
  while (holds() && performance.now() < end) await sleep(POLL_MS);
}
