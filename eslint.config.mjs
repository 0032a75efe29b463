import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The core's folders, from the top down. Each may import only those after it. */
const LAYERS = ['tags', 'hangs', 'report', 'analysis', 'source', 'syntax', 'runtime'];

const forbidImports = (group, ...more) => [
  'error',
  { patterns: [{ group, message: 'Imports go one way: from an adapter to src/.' }, ...more] },
];

const layerRules = LAYERS.map((layer, index) => {
  const upward = {
    regex: `^(\\.\\./)+(src/)?(${LAYERS.slice(0, index).join('|')})/`,
    message: `Imports go downward: ${LAYERS.join(', ')}.`,
  };
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': forbidImports(['node:*', '**/node/*', '**/browser/*'], upward) },
  };
});

/**
 * We take built-ins off their objects before a test can mock them, and pass on or print whatever the program gives or
 * throws. An `async` with no `await` makes a native promise, whatever the program has done to `Promise`.
 */
const UNFIT_FOR_A_TRACER = [
  'unbound-method',
  'no-base-to-string',
  'only-throw-error',
  'prefer-promise-reject-errors',
  'require-await',
  ...['argument', 'assignment', 'call', 'member-access', 'return'].map((what) => `no-unsafe-${what}`),
];

export default tseslint.config(
  { ignores: ['dist/', '*.js', '**/.tap/', 'test/plugins/*/scratch/'] },
  js.configs.recommended,
  { files: ['**/*.{ts,tsx,mts}'], extends: [tseslint.configs.recommended] },
  {
    files: ['{src,node,browser}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: Object.fromEntries(UNFIT_FOR_A_TRACER.map((rule) => [`@typescript-eslint/${rule}`, 'off'])),
  },
  { files: ['**/*.{js,cjs,mjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['src/**'],
    rules: {
      'no-restricted-globals': ['error', 'process', 'window', 'document', 'self', 'console', 'require'],
    },
  },
  layerRules,
  { files: ['node/**'], rules: { 'no-restricted-imports': forbidImports(['**/browser/*']) } },
  {
    files: ['node/**'],
    ignores: ['node/entries/**'],
    rules: { 'no-restricted-imports': forbidImports(['**/browser/*', '**/entries/*']) },
  },
  { files: ['browser/**'], rules: { 'no-restricted-imports': forbidImports(['node:*', '**/node/*']) } },
  {
    // Programs under test are wrong on purpose.
    files: ['test/**/fixtures/**'],
    // Some hold a linter's comment, for the gate to read.
    plugins: { '@typescript-eslint': tseslint.plugin },
    linterOptions: { reportUnusedDisableDirectives: 'off' },
    languageOptions: {
      globals: { ...globals.browser, ...globals.worker, ...globals.jest, note: 'readonly', traceDangling: 'readonly' },
    },
    rules: Object.fromEntries(
      [
        'no-unused-vars',
        'no-async-promise-executor',
        'no-empty',
        'require-yield',
        'no-redeclare',
        'no-unexpected-multiline',
        'no-useless-assignment',
        '@typescript-eslint/no-unused-vars',
        '@typescript-eslint/no-unused-expressions',
      ].map((rule) => [rule, 'off']),
    ),
  },
  { files: ['examples/**/*.js'], languageOptions: { globals: globals.browser } },
);
