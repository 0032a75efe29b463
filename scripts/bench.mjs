import { finishWith, install, installForTests } from './set-up.mjs';

installForTests();
install('bench');
finishWith(['bench/run.mjs', ...process.argv.slice(2)]);
