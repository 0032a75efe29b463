// `trace-dangling/playwright`: Playwright's `test`, which also fails when a page leaves a rejection unhandled.
import {
  test as base,
  type PlaywrightTestArgs,
  type PlaywrightTestOptions,
  type PlaywrightWorkerArgs,
  type PlaywrightWorkerOptions,
  type TestType,
} from '@playwright/test';
import type { Options } from '../../src/report/options';
import { traceContext, traceLaunches, traceNewContexts } from '../playwright/contexts';
import { watchTest, type Watch } from '../playwright/watch';
import { register } from './index';

// A test's own code is traced too. The process that only lists the tests runs none.
if (process.env.TEST_WORKER_INDEX !== undefined) register();

export { expect } from '@playwright/test';

export interface PlaywrightOptions extends Options {
  /** With `false`, reports are attached and the test passes. */
  fail?: boolean;
}

/** For `test.use()`, and for `use` in the config. */
export interface TraceDanglingFixtures {
  traceDangling: PlaywrightOptions;
}

// The checks come before Playwright closes the page, so that it keeps its screenshot and video of a failure.
export const test: TestType<
  PlaywrightTestArgs & PlaywrightTestOptions & TraceDanglingFixtures,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions
> = base.extend<TraceDanglingFixtures & { _traceDangling: Watch }, { _traceBrowsers: void }>({
  traceDangling: [{}, { option: true }],
  // It asks for no browser, so a test that needs none starts none.
  _traceDangling: [
    async ({ traceDangling }, use, testInfo) => {
      const watch = watchTest(traceDangling, testInfo);
      await use(watch);
      await watch.check().finally(watch.stop);
    },
    // A plain `true` would leave out `beforeAll` and `afterAll`. Playwright's types do not list this value.
    { auto: 'all-hooks-included' as unknown as true, title: 'trace-dangling' },
  ],
  // A fixture of the user's may launch a browser or a context of its own.
  _traceBrowsers: [
    async ({ playwright }, use) => {
      const stop = traceLaunches([playwright.chromium, playwright.firefox, playwright.webkit]);
      await use();
      stop();
    },
    { scope: 'worker', auto: true, box: true },
  ],
  browser: [
    async ({ browser }, use) => {
      const stop = traceNewContexts(browser);
      await use(browser);
      stop();
    },
    { scope: 'worker', box: true },
  ],
  // Another fixture may have made the context in a way of its own.
  page: async ({ _traceDangling, context, page }, use) => {
    await traceContext(context);
    await use(page);
    await _traceDangling.check();
  },
  context: async ({ _traceDangling, context }, use) => {
    await traceContext(context);
    await use(context);
    await _traceDangling.check();
  },
});
