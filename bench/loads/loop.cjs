require('./loops.cjs');

globalThis.timeLoop(process.argv[2]).then(console.log);
