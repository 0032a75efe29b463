// The package managers, each as a command on the PATH under its usual name.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { folderWith, FOR_REGISTRY, MODULES, ROOT } from '../support/run.mjs';

const OURS = path.join(ROOT, 'test/install/node_modules');
const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).trim();

/** The environment in which these commands come first. */
function environmentWith(commands) {
  const scripts = Object.entries(commands).map(([name, command]) => [name, `#!/bin/sh\nexec ${command} "$@"\n`]);
  const folder = folderWith(Object.fromEntries(scripts));
  for (const [name] of scripts) chmodSync(path.join(folder, name), 0o755);
  // Under `npm test`, these variables hold the settings of the npm that started the tests.
  const inherited = Object.keys(process.env).filter((name) => name.startsWith('npm_'));
  return {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    ...FOR_REGISTRY,
    PATH: folder + path.delimiter + process.env.PATH,
    npm_config_registry: registry,
    npm_config_audit: 'false',
    npm_config_prefer_offline: 'true',
    pnpm_config_registry: registry,
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_ENABLE_TELEMETRY: '0',
    YARN_GLOBAL_FOLDER: folderWith(),
  };
}

const npmIn = (name) =>
  environmentWith({ npm: `node '${OURS}/${name}/bin/npm-cli.js'`, npx: `node '${OURS}/${name}/bin/npx-cli.js'` });
const [pnpmForThisSystem] = readdirSync(path.join(OURS, '@pnpm'));

export const NPM_10 = npmIn('npm-10');
export const NEWEST_NPM = npmIn('npm-newest');
export const PNPM = environmentWith({ pnpm: `'${OURS}/@pnpm/${pnpmForThisSystem}/pnpm'` });
export const YARN = environmentWith({ yarn: `node '${MODULES}/@yarnpkg/cli-dist/bin/yarn.js'` });
