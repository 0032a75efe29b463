// npm run bench [-- time start memory browser pages floating tagging packages tests attach]
import { cpus } from 'node:os';

const PARTS = ['time', 'start', 'memory', 'browser', 'pages', 'floating', 'tagging', 'packages', 'tests', 'attach'];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
const unknown = chosen.find((part) => !PARTS.includes(part));
if (unknown) {
  console.error(`No such part: ${unknown}. The parts are ${PARTS.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const part of chosen) await (await import(`./${part}.mjs`)).measure();
