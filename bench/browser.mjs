import { installBrowsers } from '../scripts/install-browsers.mjs';
import { openEngine } from '../test/support/engines.mjs';
import { interleave, printTable, timesUntraced } from './rounds.mjs';
import { fileAt, requireForTests } from './subjects.mjs';

const TRACERS = ['trace-dangling', 'trace-unhandled'];

export async function measure() {
  installBrowsers(['chromium']);
  const { page, close } = await openEngine('chromium');
  const times = {};
  try {
    for (const [load, name] of [
      ['await loop', 'await'],
      ['then chain', 'then'],
    ]) {
      times[load] = await interleave(['untraced', ...TRACERS], 5, async (subject) => {
        await page.reload();
        if (subject !== 'untraced') await page.addScriptTag({ path: requireForTests.resolve(`${subject}/browser.js`) });
        await page.addScriptTag({ path: fileAt('loads/loops.cjs') });
        return page.evaluate(`timeLoop('${name}')`);
      });
    }
  } finally {
    await close();
  }
  printTable('Chromium, untraced = 1', times, timesUntraced);
  printTable('Chromium, µs per step', times, (time) => time.toFixed(2));
}
