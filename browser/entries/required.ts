// The entry for bundlers, as CommonJS. A bundler can require an ES module, and Jest's jsdom takes the first way.
import type { Api } from '../../src/report/options';
import { nodeAdapter } from '../tracer/node-adapter';

declare function require(path: string): Api;

export const { register, unregister, setLogger, originOf } = nodeAdapter() ?? require('./browser.mjs');
