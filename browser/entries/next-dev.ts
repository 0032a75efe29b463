// `withTraceDangling` has Next load this first. It starts the full tracer of a page under `next dev`.
import { decodeOptions } from '../../src/report/options-as-text';
import { register } from './index';

/** Next puts the value in place of the whole expression. */
declare const process: { env: Record<string, string | undefined> };

register({ ...decodeOptions(JSON.parse(process.env.NEXT_TRACE_DANGLING ?? '{}')), json: undefined });
