// npm run compose [-- --count 200 --seed 7 --platform node --ways hooks,tags --misses 3]
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import { installForTests } from './set-up.mjs';

const text = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({
  options: {
    count: text('200'),
    seed: text(String(randomInt(2 ** 31))),
    platform: text('node,page'),
    ways: text('hooks,tags'),
    misses: { type: 'string' },
  },
});

await installForTests();
const { tryPrograms } = await import('../test/sites/composed/trial.mjs');
const platforms = values.platform.split(',');
if (platforms.includes('page')) (await import('./install-browsers.mjs')).installBrowsers(['chromium']);

for (const platform of platforms) {
  const results = await tryPrograms({
    platform,
    ways: values.ways.split(','),
    seed: Number(values.seed),
    count: Number(values.count),
    // A program with no line is no failure, so it is shown only when asked for.
    ...(values.misses && { shrinks: ['wrong', 'changed', 'no line'], most: Number(values.misses) }),
  });
  for (const [way, { counts, smallest }] of Object.entries(results)) {
    for (const program of smallest) console.log(program);
    console.log(`${platform}, ${way}, seed ${values.seed}: ${JSON.stringify(counts)}`);
    if (counts.wrong || counts.changed) process.exitCode = 1;
  }
}
