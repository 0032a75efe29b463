// `withTraceDangling` has Next load this first. It starts the full tracer of a page under `next dev`.
import { optionsFromJson } from '../../src/report/sent-options';
import { register } from './index';

/** Next puts the value in place of the whole expression. */
declare const process: { env: Record<string, string | undefined> };

register({ ...optionsFromJson(process.env.NEXT_TRACE_DANGLING), json: undefined });
