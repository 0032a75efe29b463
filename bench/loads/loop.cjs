require('./loops.cjs');

const [name, batches] = process.argv.slice(2);
globalThis.timeLoop(name, batches / 10).then(() => globalThis.timeLoop(name, +batches)).then(console.log);
