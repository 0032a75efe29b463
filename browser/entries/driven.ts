// Runs straight after browser.js in each document of a Playwright test, and tells the test of its rejections.
import { orNothing } from '../../src/runtime/attempt';
import { BINDING, SETTLED, type Message } from '../../src/report/deliver/driver';
import { sentReason, sentReport } from '../../src/report/deliver/sent';
import { decodeOptions, type OptionTexts } from '../../src/report/options-as-text';
import { FLOATING } from '../../src/syntax/tag-names';
import { NativePromise } from '../tracer/capture/native';
import { nextTask } from '../sources/slices';
import { SLOT as TAGS, type SharedTags } from '../../src/tags/read/slot';
import { SLOT, type Tracer } from '../tracer/slot';

// Built-ins are taken at load, since the page may replace them.
const { stringify } = JSON;

const ids = new WeakMap<object, string>();
const tracer = Reflect.get(globalThis, SLOT) as Required<Tracer>;

export function start(options: OptionTexts): void {
  // The page did not load browser.js, so it must not see that script's globals.
  for (const name of ['traceDangling', 'setTraceUnhandledLogger']) Reflect.deleteProperty(globalThis, name);
  // The test shows the reports, and decides which to ignore.
  tracer.setLogger(() => {});
  (Reflect.get(globalThis, TAGS) as SharedTags).observers.add((report) => {
    void send({ type: 'report', id: ids.get(Object(report.promise)), report: sentReport(report) });
  });
  function listen(): void {
    tracer.register(decodeOptions(options));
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
  void send({ type: 'rejection', id, reason: sentReason(reason) });
  tracer.afterReports(async () => void send({ type: 'done', id }));
}

/** Gives whether the page has the tags for `floating`. */
async function settled(): Promise<boolean> {
  // A rejection's event comes in a task of its own. Not a timer, which the test may have faked.
  await nextTask();
  await nextTask();
  await new NativePromise<void>((resolve) => tracer.afterReports(async () => resolve()));
  return FLOATING in globalThis;
}

async function send(message: Message): Promise<void> {
  try {
    await orNothing(() => Reflect.get(globalThis, BINDING)(stringify(message)));
  } catch {
    // The test is over.
  }
}
