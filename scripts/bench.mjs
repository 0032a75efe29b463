import { finishWith, installForTests } from './set-up.mjs';

installForTests();
finishWith(['bench/run.mjs', ...process.argv.slice(2)]);
