// Copies of the fixture apps beside this suite's packages, and the check that each of their bugs is named.
import assert from 'node:assert/strict';
import path from 'node:path';
import { assertEachClick, marksIn, openApp, siteIn } from '../frameworks/clicks.mjs';
import { copierFor } from '../frameworks/project.mjs';
import { blocksBySection } from '../../support/docs.mjs';
import { fixturesOf, NODE_MAJOR, ROOT } from '../../support/run.mjs';
import { until } from '../../support/until.mjs';

assert.ok(NODE_MAJOR >= 22, 'The toolchains suite needs Node 22 or later.');

export const TOOLCHAINS = path.join(ROOT, 'test/plugins/toolchains');
export const DOCS = blocksBySection('docs/frameworks.md');
export const fixture = fixturesOf(import.meta.url);
export const copyOf = copierFor(TOOLCHAINS, fixture);
export const bin = (name) => path.join(TOOLCHAINS, 'node_modules/.bin', name);

/** A server outlives its planted bugs, and no tool calls home. */
export const ENV = {
  TRACE_DANGLING_POLICY: 'warn',
  HOST: '127.0.0.1',
  ASTRO_TELEMETRY_DISABLED: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
};

export async function assertNamesEachBug(context, server, name) {
  const marks = marksIn(fixture(name));
  const routes = marks.filter((mark) => mark.name.startsWith('/'));
  for (const route of routes) {
    server.output = '';
    await fetch(server.url + route.name);
    await until(() => /Left unhandled at.*\n.*\n/.test(server.output), `a report of ${route.name}`);
    assert.equal(siteIn(server.output), route.place);
  }
  const clicks = marks.filter((mark) => !routes.includes(mark));
  if (!clicks.length) return;
  const app = await openApp(context, server.url);
  await app.page.waitForFunction("document.title === 'ready'", undefined, { timeout: 60_000 });
  await assertEachClick(app, clicks);
}
