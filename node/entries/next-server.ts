// `withTraceDangling` has Next load this first. It starts the server's runtime.
import { decodeOptions } from '../../src/report/options-as-text';
import { register } from './tags';

register(decodeOptions(JSON.parse(process.env.NEXT_TRACE_DANGLING ?? '{}')));
