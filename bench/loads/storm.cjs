// One bug, 50,000 times, in a program whose listener keeps it running. Prints the processor time in milliseconds.
const REPEATS = 50_000;
const BATCH = 100;

async function save(id) {
  await null;
  throw new Error(`cannot save ${id}`);
}

function handle(id) {
  save(id);
}

function runFrom(first) {
  for (let id = first; id < first + BATCH; id++) handle(id);
  if (first + BATCH < REPEATS) setImmediate(runFrom, first + BATCH);
}

process.on('unhandledRejection', () => {});
process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  console.log((user + system) / 1000);
});
runFrom(0);
