import { installBrowsers } from '../scripts/install-browsers.mjs';
import { openEngine } from '../test/support/engines.mjs';
import { LOADS, TAGGED_LOADS } from './copies.mjs';
import { interleave, printTable, timesUntraced } from './rounds.mjs';
import { requireForTests } from './subjects.mjs';

const { resolve } = requireForTests;
const SCRIPTS = {
  untraced: [`${LOADS}/loops.cjs`],
  tags: [resolve('trace-dangling/browser-tags.js'), `${TAGGED_LOADS}/loops.cjs`],
  'trace-dangling': [resolve('trace-dangling/browser.js'), `${LOADS}/loops.cjs`],
  'trace-unhandled': [resolve('trace-unhandled/browser.js'), `${LOADS}/loops.cjs`],
};

export async function measure() {
  installBrowsers(['chromium']);
  const { page, close } = await openEngine('chromium');
  const times = {};
  try {
    for (const [load, name] of [
      ['await loop', 'await'],
      ['then chain', 'then'],
    ]) {
      times[load] = await interleave(Object.keys(SCRIPTS), 7, async (subject) => {
        await page.reload();
        for (const path of SCRIPTS[subject]) await page.addScriptTag({ path });
        return page.evaluate(`timeLoop('${name}')`);
      });
    }
  } finally {
    await close();
  }
  printTable('Chromium, untraced = 1', times, timesUntraced);
  printTable('Chromium, µs per step', times, (time) => time.toFixed(2));
}
