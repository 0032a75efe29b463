// `withTraceDangling` has Next load this first. It starts the server's runtime.
import { optionsFromJson } from '../../src/report/sent-options';
import { register } from './tags';

register(optionsFromJson(process.env.NEXT_TRACE_DANGLING));
