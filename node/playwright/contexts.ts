// Starts the tracer in every document of a browser context, and passes on what it says.
import type { Browser, BrowserContext, BrowserType, Page, Request } from '@playwright/test';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, orNothing } from '../../src/runtime/attempt';
import { patch, undoAll, type Undo } from '../../src/runtime/patch';
import { BINDING, SETTLED, type Message } from '../../src/report/deliver/driver';
import type { Options } from '../../src/report/options';
import { encodeOptions } from '../../src/report/options-as-text';
import { tellCli } from '../tracer/deliver/run-file';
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

export function traceLaunches(types: BrowserType[]): Undo {
  return undoAll(
    types.flatMap((type) => [
      afterEachCall(type, 'launch', traceNewContexts),
      afterEachCall(type, 'connect', traceNewContexts),
      afterEachCall(type, 'launchPersistentContext', traceContext),
    ]),
  );
}

export function traceNewContexts(browser: Browser): Undo {
  return undoAll([afterEachCall(browser, 'newContext', traceContext)]);
}

/** Lets `prepare` work on what an async method makes, before its caller gets it. */
function afterEachCall<T>(owner: object, key: string, prepare: (made: T) => unknown): Undo | undefined {
  const method = Reflect.get(owner, key) as (...args: unknown[]) => Promise<T>;
  async function value(...args: unknown[]): Promise<T> {
    const made = await method.apply(owner, args);
    await prepare(made);
    return made;
  }
  return patch(owner, key, { value, writable: true });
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
  // A fixture of the user's closes its context right after the test's last step, whose rejection may be on its way.
  beforeClosing(context, () => settle(context.pages()));
  // A test that closes a page means to cut its work short, so only a report that has begun is waited for.
  context.on('page', (page) => beforeClosing(page, () => current.ledger?.expectsReport() && settle([page])));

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
  const answers = frames.map(async (frame) => {
    const isChecked = await frame.evaluate<boolean>(`globalThis[Symbol.for('${SETTLED}')]?.()`);
    if (!frame.parentFrame() && frame.url() !== 'about:blank')
      tellCli({ type: 'page', origin: new URL(frame.url()).origin, isChecked });
  });
  void Promise.allSettled(answers).then(() => (isAsking = false));
  await waitWhile(() => isAsking, ANSWER_WAIT_MS);
  await waitWhile(() => isAsking && !!current.ledger?.expectsReport(), REPORT_WAIT_MS);
}

function beforeClosing(target: BrowserContext | Page, wait: () => unknown): void {
  const { close } = target;
  async function value(...args: []): Promise<void> {
    await wait();
    return close.apply(target, args);
  }
  patch(target, 'close', { value, writable: true });
}

function pageScript({ depth, swallowed, standby, debug }: Options): string {
  const scripts = ['../browser.js', 'driven.js'].map((name) => readFileSync(join(__dirname, name), 'utf8'));
  const code = scripts.join('\n').replace(/^\/\/# sourceMappingURL=.*/m, '');
  const options = JSON.stringify(encodeOptions({ depth, swallowed, standby, debug }));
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
