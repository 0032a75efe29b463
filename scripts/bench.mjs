import { finishWith, install, installForTests } from './set-up.mjs';

await installForTests();
await install('bench');
finishWith(['bench/run.mjs', ...process.argv.slice(2)]);
