// What the CLI has each Node process load first. The repairs, which few need, load on demand.
/* eslint-disable @typescript-eslint/no-require-imports */
import { basename } from 'node:path';
import type { Repairs } from '../cli/repairs';
import { OTHER_RUNTIME } from '../platform/runtime';

// Deno obeys NODE_OPTIONS too, and is traced by tags.
if (OTHER_RUNTIME) require('./production.cjs');
else require('../register.js');

/** Programs whose job is to start others, by the name of their main file. */
const LAUNCHER = /^(npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack|cross-env)(-cli|-shell|-[\d.]+)?(\.[cm]?js)?$/;

const repairs = () => (require('./repairs.cjs') as { repairs: Repairs }).repairs;

if (LAUNCHER.test(basename(process.argv[1] ?? ''))) repairs().keepChildrenTraced();
if (process.execArgv.some((flag) => flag.startsWith('--env-file'))) repairs().warnOfLostOptions();
