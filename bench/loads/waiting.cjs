// A process with this many megabytes of heap, in small objects, and this many waits.
const [megabytes, waits] = process.argv.slice(2).map(Number);
const waiters = [];
const rows = [];

globalThis.kept = { waiters, rows };

async function take() {
  await new Promise((resolve) => waiters.push(resolve));
}
async function job() {
  await take();
}

for (let count = 0; count < waits; count++) job();
for (globalThis.gc(); process.memoryUsage().heapUsed < megabytes * 1e6;)
  rows.push(Array.from({ length: 10_000 }, (_, id) => ({ id, name: `row ${id}` })));
globalThis.gc();

const before = process.memoryUsage.rss();
let last = performance.now();
let pause = 0;
setInterval(() => {
  pause = Math.max(pause, performance.now() - last);
  last = performance.now();
}, 1);
process.on('message', () => {
  const extra = (process.resourceUsage().maxRSS * 1024 - before) / 1e6;
  process.send({ 'longest pause, ms': pause, 'extra memory, MB': extra });
});
process.send('ready');
