// The test suites. Each is a folder of test/.

/** `packages` has the folders whose packages it needs, beside those of test/ itself. */
export const SUITES = {
  core: { isQuick: true },
  node: { isQuick: true },
  docs: { isQuick: true },
  systems: { isQuick: true },
  advice: {},
  cli: {},
  tags: {},
  'test-runners': { packages: ['test-runners'] },
  browser: { needsBrowser: true },
  install: { packages: ['install'] },
  'large-programs': {},
  'planted-bugs': {},
  'composed-programs': { needsBrowser: true },
  frameworks: { needsBrowser: true, packages: ['frameworks'] },
  // The newest hosts are those of the frameworks suite.
  'plugin-hosts': { needsBrowser: true, packages: ['plugin-hosts', 'frameworks'] },
  toolchains: { needsBrowser: true, packages: ['toolchains'] },
};
