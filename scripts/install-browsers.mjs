import { ENGINES, isAvailable } from '../test/support/engines.mjs';
import { run } from './set-up.mjs';

const DEBIAN = { chromium: ['chromium'], firefox: ['firefox-esr'], webkit: ['webkit2gtk-driver', 'xvfb', 'xauth'] };
const DOWNLOAD_LIMIT_MS = 300_000;

function tryTo(what, step) {
  console.log(what);
  try {
    step();
  } catch {
    console.log('That did not work.');
  }
}

/** Debian's builds come first, since the tests were written against them. An engine that stays missing is reported by its tests. */
export function installBrowsers(engines = ENGINES) {
  const missing = () => engines.filter((engine) => !isAvailable(engine));
  const asRoot = process.getuid?.() === 0;
  if (missing().length && asRoot) {
    const packages = missing().flatMap((engine) => DEBIAN[engine]);
    tryTo(`Installing Debian's ${packages.join(', ')}`, () => {
      run('apt-get', ['update']);
      run('apt-get', ['install', '--yes', ...packages], { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
    });
  }
  if (missing().length) {
    const args = ['node_modules/playwright-core/cli.js', 'install', ...(asRoot ? ['--with-deps'] : []), ...missing()];
    tryTo(`Downloading Playwright's ${missing().join(', ')}`, () =>
      run(process.execPath, args, { timeout: DOWNLOAD_LIMIT_MS }),
    );
  }
}
