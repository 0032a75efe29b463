import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const forbidImports = (...group) => [
  'error',
  { patterns: [{ group, message: 'Imports go one way: from an adapter to src/.' }] },
];

export default tseslint.config(
  { ignores: ['dist/', 'register.js', 'browser.js', 'browser-tags.js', '**/.tap/', 'test/frameworks/scratch/'] },
  js.configs.recommended,
  { files: ['**/*.{ts,tsx,mts}'], extends: [tseslint.configs.recommended] },
  { files: ['**/*.{js,cjs,mjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['src/**'],
    rules: {
      'no-restricted-globals': ['error', 'process', 'window', 'document', 'self', 'console', 'require'],
      'no-restricted-imports': forbidImports('node:*', '**/node/*', '**/browser/*'),
    },
  },
  { files: ['node/**'], rules: { 'no-restricted-imports': forbidImports('**/browser/*') } },
  { files: ['browser/**'], rules: { 'no-restricted-imports': forbidImports('node:*', '**/node/*') } },
  {
    // Programs under test are wrong on purpose.
    files: ['test/**/fixtures/**'],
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
