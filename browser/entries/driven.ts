// Runs first in each document of a Playwright test, and tells the test of its rejections.
import { captureStack } from '../tracer/capture/stack';
import { orNothing, peek } from '../../src/runtime/attempt';
import { BINDING, SETTLED, type Message, type SentReason } from '../../src/report/deliver/driver';
import { summarize } from '../../src/report/reason';
import type { Options } from '../../src/report/options';
import { FLOATING } from '../../src/syntax/tag-names';
import { NativePromise } from '../tracer/capture/native';
import { markOwnCode } from '../sources/own-code';
import { nextTask } from '../sources/slices';
import { instance } from '../tracer/instance';
import { pageTags } from '../tracer/page-tags';
import { enqueue } from '../tracer/tracer';

// Built-ins are taken at load, since the page may replace them.
const { stringify } = JSON;

const ids = new WeakMap<object, string>();

export function start(options: Options): void {
  const tracer = instance();
  // The test shows the reports, and decides which to ignore.
  tracer.setLogger(() => {});
  pageTags().observers.add(({ reason, promise, ...report }) => {
    void send({ type: 'report', id: ids.get(Object(promise)), report, reason: describe(reason) });
  });
  function listen(): void {
    tracer.register(options);
    addEventListener('unhandledrejection', onRejection, true);
  }
  listen();
  Reflect.defineProperty(globalThis, Symbol.for(SETTLED), { value: settled, configurable: true });
  // `page.setContent()` calls `document.open()`, which removes the window's listeners.
  new MutationObserver((changes) => {
    if (changes.some(({ removedNodes }) => removedNodes.length)) listen();
  }).observe(document, { childList: true });
}

function onRejection({ reason, promise }: PromiseRejectionEvent): void {
  const id = crypto.getRandomValues(new Uint32Array(2)).join();
  ids.set(Object(promise), id);
  void send({ type: 'rejection', id, reason: describe(reason) });
  enqueue(async () => void send({ type: 'done', id }));
}

/** Gives whether the page has the tags for `floating`. */
async function settled(): Promise<boolean> {
  // A rejection's event comes in a task of its own. Not a timer, which the test may have faked.
  await nextTask();
  await nextTask();
  await new NativePromise<void>((resolve) => enqueue(async () => resolve()));
  return FLOATING in globalThis;
}

function describe(reason: unknown): SentReason {
  const code = peek(reason, 'code');
  return { ...summarize(reason), code: typeof code === 'string' ? code : undefined };
}

async function send(message: Message): Promise<void> {
  try {
    await orNothing(() => Reflect.get(globalThis, BINDING)(stringify(message)));
  } catch {
    // The test is over.
  }
}

markOwnCode(captureStack());
