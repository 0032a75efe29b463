// What the CLI has each Node process load first. The repairs, which few need, load on demand.
/* eslint-disable @typescript-eslint/no-require-imports */
import type { Repairs } from '../cli/repairs';
import { orNothing } from '../../src/runtime/attempt';
import { receiveVariables } from '../cli/received-variables';
import { isDenied, OTHER_RUNTIME, readableEnvironment } from '../platform/runtime';
import { IS_LAUNCHER } from '../platform/launchers';
import { GATE_VARIABLE } from '../tracer/environment';

orNothing(receiveVariables);

// Deno obeys NODE_OPTIONS too, and is traced by tags. It may not let us read even our own files.
if (isDenied('read')) console.error('trace-dangling: this runs untraced, because Deno was not given --allow-read.');
else if (OTHER_RUNTIME) require('./production.cjs');
else require('./register.cjs');

const repairs = () => (require('./repairs.cjs') as { repairs: Repairs }).repairs;

if (IS_LAUNCHER || (!OTHER_RUNTIME && readableEnvironment()[GATE_VARIABLE])) repairs().keepChildrenTraced();
if (process.execArgv.some((flag) => flag.startsWith('--env-file'))) repairs().warnOfLostOptions();
