// `withTraceDangling` has Next load this first. It starts the runtime of a page or an edge function.
import { decodeOptions } from '../../src/report/options-as-text';
import { register } from './tags';

/** Next puts the value in place of the whole expression. */
declare const process: { env: Record<string, string | undefined> };

register({ ...decodeOptions(JSON.parse(process.env.NEXT_TRACE_DANGLING ?? '{}')), json: undefined });
