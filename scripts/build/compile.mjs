// Rollup plugins that turn sources into JavaScript. Most files are in several bundles, so each is compiled once.
import { createRequire } from 'node:module';
import { parse } from 'acorn';
import MagicString from 'magic-string';

// An import would make Node scan all of TypeScript for its exports.
const ts = createRequire(import.meta.url)('typescript');
const compiled = new Map();

function once(key, compile) {
  if (!compiled.has(key)) compiled.set(key, compile());
  return compiled.get(key);
}

/** Types are checked by `npm run typecheck`. The build only strips them. */
export function typescript(target) {
  const compilerOptions = { target, module: 'esnext', sourceMap: true, removeComments: true };
  return {
    name: 'typescript',
    transform(code, fileName) {
      if (!fileName.endsWith('.ts')) return null;
      const output = once(`${target} ${fileName}`, () => ts.transpileModule(code, { fileName, compilerOptions }));
      return { code: output.outputText, map: output.sourceMapText };
    },
  };
}

/** Libraries go in without comments and without a source map, which would be a fifth of the tarball. licences.mjs keeps their notices. */
export const libraryComments = {
  name: 'library-comments',
  transform(code, id) {
    if (!id.includes('node_modules') || id.startsWith('\0')) return null;
    return once(`${id} ${code.length}`, () => {
      const without = new MagicString(code);
      function onComment(isBlock, text, start, end) {
        if (text.includes('__PURE__')) return;
        // A comment with a line break in it may end a statement.
        without.update(start, end, isBlock ? (text.includes('\n') ? '\n' : ' ') : '');
      }
      parse(code, { ecmaVersion: 'latest', sourceType: 'module', onComment });
      return { code: without.toString(), map: { mappings: '' } };
    });
  },
};
