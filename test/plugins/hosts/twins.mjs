// A twin test builds one project twice, with the plugin and without it. The two must agree.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { siteIn } from '../frameworks/clicks.mjs';
import { copierFor, FRAMEWORKS } from '../frameworks/project.mjs';
import { openEngine } from '../../support/engines.mjs';
import { markIn } from '../../support/marks.mjs';
import { ROOT } from '../../support/run.mjs';
import { until } from '../../support/until.mjs';

export const HOSTS = path.join(ROOT, 'test/plugins/hosts');
export const SUITE_OF = { oldest: HOSTS, newest: FRAMEWORKS };
export const DROP = "const drop = async () => { throw new Error('dropped'); };\ndrop(); // DANGLING\n";
/** It prints whether an exempt function, and one in an exempt file, hold a tag. */
export const EXEMPT = {
  'exempt.js': `import whole from './whole.js';
    // trace-dangling-no-tags: its text is read
    const kernel = (a) => globalThis.square(a);
    console.log([kernel, whole].map((fn) => /Dangling/.test(fn)).join());`,
  'whole.js': '// trace-dangling-no-tags\nconst one = 1;\nexport default async () => globalThis.square(one);',
};

const copiers = { oldest: copierFor(HOSTS), newest: copierFor(FRAMEWORKS) };

/** A new folder beside the oldest or the newest hosts. */
export function projectOf(age, files) {
  const cwd = copiers[age]();
  for (const [name, content] of Object.entries({ 'package.json': '{}', ...files })) {
    mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    writeFileSync(path.join(cwd, name), content);
  }
  return cwd;
}

/** The files of a build, with content hashes left out of their names. */
export function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return names.map(({ name }) => name.replace(/(^|[-.])[\w-]{8,}(?=\.\w+(\.map)?$)/, '$1#')).sort();
}

/** What a page logs until it logs `done`, and our reports apart from that. */
export async function visit(url) {
  const { page, close } = await openEngine('chromium');
  const logs = [];
  page.on('console', (message) => logs.push(message.text()));
  page.on('pageerror', ({ message }) => logs.push(message));
  try {
    await page.goto(url);
    await until(() => logs.includes('done'), 'done').catch(() => assert.fail(logs.join('\n')));
  } finally {
    await close();
  }
  const isReport = (text) => /^(%s )?UnhandledPromiseRejectionWarning/.test(text);
  return { logs: logs.filter((text) => !isReport(text)).sort(), reports: logs.filter(isReport).join('\n') };
}

/**
 * `outcomeOf(isTraced)` gives what must agree, and `reports` and `output` beside it. The row may mark a line with
 * DANGLING, for a report to name. With `says`, the traced build must print that once. Otherwise it prints nothing of ours.
 */
export async function assertTwins({ files, says }, outcomeOf) {
  const [plain, traced] = [await outcomeOf(false), await outcomeOf(true)];
  const comparable = (outcome) => ({ ...outcome, reports: '', output: '' });
  assert.deepEqual(comparable(traced), comparable(plain));

  const notices = traced.output.match(/^trace-dangling: .*/gm) ?? [];
  assert.equal(notices.length, says ? 1 : 0, traced.output);
  if (says) assert.match(notices[0], says);
  const marked = Object.entries(files).find(([, text]) => markIn(String(text)));
  assert.equal(siteIn(traced.reports), marked ? `${path.basename(marked[0])}:${markIn(marked[1]).line}` : '');
}
