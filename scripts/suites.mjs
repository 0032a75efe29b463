// The folders of test/ are named for features. Each path here starts there, and is a folder or a file.

/** What a plain `npm test` runs. It touches each feature, and needs no browser. */
export const QUICK = [
  'advice/other-mistakes.test.mjs',
  'browser/package.test.mjs',
  'cli/cli.test.mjs',
  'docs',
  'floating/findings.test.mjs',
  'floating/gate.test.mjs',
  'hooks/api.test.mjs',
  'hooks/programs.test.mjs',
  'hooks/unchanged.test.mjs',
  'install/manifest.test.mjs',
  'install/systems.test.mjs',
  'plugins/server-build.test.mjs',
  'sites/fate.test.mjs',
  'sites/owner.test.mjs',
  'symptoms',
  'tags/kinds.test.mjs',
  'tags/released.test.mjs',
  'tags/tagger.test.mjs',
  'test-runners/testing.test.mjs',
];

export const WITH_BROWSER = [
  'browser',
  'floating/dev-servers.test.mjs',
  'plugins/frameworks',
  'plugins/hosts',
  'plugins/toolchains',
  'sites/composed',
];

/** Each folder that has packages of its own, and the tests that use them. */
export const USERS_OF_PACKAGES = {
  install: ['install/readme.test.mjs'],
  // The newest hosts are among the frameworks.
  'plugins/frameworks': ['plugins/frameworks', 'plugins/hosts', 'floating/dev-servers.test.mjs'],
  'plugins/hosts': ['plugins/hosts', 'floating/dev-servers.test.mjs'],
  'plugins/toolchains': ['plugins/toolchains'],
  'test-runners': [
    'test-runners/explained.test.mjs',
    'test-runners/positions.test.mjs',
    'floating/keys.test.mjs',
    'floating/mocks.test.mjs',
  ],
};
