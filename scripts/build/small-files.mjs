// The published files that only lead to others, by their paths.
const API = 'register, unregister, setLogger';

/** An ES module over a CommonJS file, so that both ways in share one copy. */
function facade(name, exports) {
  const named = exports ? `export const { ${exports} } = api;\n` : '';
  return `import api from './${name}.cjs';\n\n${named}export default api;\n`;
}

const withDefault = (file) => `import * as api from '${file}';\n\nexport * from '${file}';\nexport default api;\n`;

/** React Native's preset for Jest resolves Metro's entries, and runs them in Node. Metro does not follow `module.require`. */
function forMetro(name) {
  const isNode = "typeof process === 'object' && process.versions && process.versions.node";
  return [
    `dist/metro-${name}.cjs`,
    `module.exports = ${isNode} ? module.require('./${name}.cjs') : require('./react-native.cjs');\n`,
  ];
}

/** TypeScript looks for a file's types beside it. */
function typesFor(files, source) {
  return files.map((file) => {
    const [name, ending] = file.split('.');
    return [
      `dist/${name}.d.${ending.replace('j', 't')}`,
      source ? `export * from './${source}.${ending}';\n` : 'export {};\n',
    ];
  });
}

const both = (...names) => names.flatMap((name) => [`${name}.cjs`, `${name}.mjs`]);

export const SMALL_FILES = {
  // For a tool that does not read `exports`, such as Parcel. The fields `browser` and `react-native` replace them.
  'index.js': "module.exports = require('./dist/index.cjs');\n",
  'register.js': "require('./dist/register.cjs');\n",
  'tags.js': "module.exports = require('./dist/tags.cjs');\n",

  'dist/index.mjs': facade('index', `${API}, originOf`),
  'dist/tags.mjs': facade('tags', API),
  'dist/production.mjs': facade('production', API),
  'dist/testing.mjs': facade('testing', 'expectUnhandledRejection, expectUncaughtException, captureUnhandled'),
  'dist/playwright.mjs': facade('playwright', 'test, expect'),
  'dist/next.mjs': facade('next', 'withTraceDangling'),
  'dist/vite.mjs': facade('vite'),
  'dist/webpack.mjs': facade('webpack'),
  // If Node imported the CommonJS file, it would first scan it for exports, which slows each start.
  'dist/load-hooks.mjs':
    "import { createRequire } from 'node:module';\n\nexport const { initialize, resolve, load } = createRequire(import.meta.url)('./load-hooks.cjs');\n",
  // Vitest resolves a set-up file for Node even when it will run in a browser, so the choice is made one import later.
  'dist/register.mjs': "import '#register';\n",

  // For a bundler that does not say what it builds for, such as Rollup. In Node, the runtime that starts first is kept.
  'dist/any.mjs': withDefault('./browser.mjs'),
  'dist/any-tags.mjs': `import './tags-if-node.mjs';\n${withDefault('./browser-tags.mjs')}`,

  ...Object.fromEntries([
    ...['index', 'register', 'tags', 'production'].map(forMetro),
    ...typesFor([...both('browser'), 'any.mjs', 'metro-index.cjs'], 'index'),
    ...typesFor(
      [...both('production', 'browser-tags'), 'any-tags.mjs', 'metro-tags.cjs', 'metro-production.cjs'],
      'tags',
    ),
    ...typesFor([
      ...both('register', 'browser-register'),
      'metro-register.cjs',
      'next-client.mjs',
      'next-server.mjs',
      'next-dev.mjs',
    ]),
  ]),
};
