import timers from 'node:timers';

// These are taken at load, since fake-timer libraries replace them later, on the module as well as on the global.
export const { setImmediate, clearImmediate, setTimeout, clearTimeout, setInterval, clearInterval } = timers;
export const { nextTick } = process;
/** Seconds since the process began. */
export const now = process.uptime;
