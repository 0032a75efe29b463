import timers from 'node:timers';

// Taken at load: fake-timer libraries replace these later, on the module as well as on the global.
export const { setImmediate, clearImmediate, setTimeout, clearTimeout } = timers;
export const { nextTick } = process;
