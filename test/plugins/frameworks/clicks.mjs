// Uses an app in Chromium. `// DANGLING name` marks the line to be named after a click on #name.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { openEngine } from '../../support/engines.mjs';
import { until } from '../../support/until.mjs';

const HEADER = 'UnhandledPromiseRejectionWarning';

export function marksIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => statSync(path.join(folder, name)).isFile());
  return files.flatMap((file) =>
    readFileSync(path.join(folder, file), 'utf8')
      .split('\n')
      .flatMap((text, index) => {
        const [, name, remark = ''] = /\/\/ DANGLING (\S+)(.*)/.exec(text) ?? [];
        return name ? { name, remark, place: `${path.basename(file)}:${index + 1}` } : [];
      }),
  );
}

/** The file's name and the line that a report's text blames, or else the whole text. */
export function siteIn(text) {
  return /Left unhandled at: =+\s+\S*?([\w.+-]+)(?:\?\S*)?(:\d+):\d+/.exec(text)?.slice(1).join('') ?? text;
}

/** Opens the page until the test ends. Only /backend/ok works. */
export async function openApp(context, url) {
  const { page, close } = await openEngine('chromium');
  context.after(close);
  const reports = [];
  page.on('console', (message) => message.text().includes(HEADER) && reports.push(message.text()));
  await page
    .context()
    .route('**/backend/**', (route) =>
      route.fulfill({ status: route.request().url().endsWith('/ok') ? 200 : 400, body: '1' }),
    );
  await page.goto(url, { timeout: 120_000 });

  async function press(name) {
    await page.locator(`#${name}`).dispatchEvent('click', undefined, { timeout: 60_000 });
  }
  return {
    page,
    reports,
    press,
    /** Resolves with the text of the report that follows. */
    async click(name) {
      const count = reports.length;
      await press(name);
      return until(() => reports[count], `a report of #${name}`);
    },
  };
}

/** The clicks follow each other on one page, so each meets what the earlier ones left behind. */
export async function assertEachClick(app, marks) {
  assert.ok(marks.length);
  const found = {};
  for (const { name } of marks) found[name] = siteIn(await app.click(name));
  assert.deepEqual(found, Object.fromEntries(marks.map(({ name, place }) => [name, place])));
}
