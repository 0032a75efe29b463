import { basename } from 'node:path';

/** Programs whose job is to start others, by the name of their main file. */
const LAUNCHER = /^(npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack|cross-env)(-cli|-shell|-[\d.]+)?(\.[cm]?js)?$/;

export const IS_LAUNCHER = LAUNCHER.test(basename(process.argv[1] ?? ''));
