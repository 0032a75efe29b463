// Builds with Next, traced against untraced. Each row's page is served by `next start`.
import path from 'node:path';
import { test } from 'node:test';
import { startServer, succeed } from '../frameworks/project.mjs';
import { assertTwins, filesIn, projectOf, SUITE_OF, visit } from './twins.mjs';

const LAYOUT = `export const metadata = { icons: { icon: 'data:,' } };
  export default function Layout({ children }) { return <html><body>{children}</body></html>; }`;
const PAGE = `'use client';
  import { useEffect } from 'react';
  async function save() { throw new Error('dropped'); }
  export default function Page() {
    useEffect(() => {
      save(); // DANGLING
      setTimeout(() => console.log('done'), 200);
    }, []);
    return <p>page</p>;
  }`;
const SRI = { experimental: { sri: { algorithm: 'sha256' } } };

const ROWS = {
  'the oldest Next names the line, and leaves no map': { age: 'oldest', files: { 'app/page.js': PAGE } },
  'with sri and webpack, the page runs and gets its line': {
    flags: ['--webpack'],
    config: SRI,
    files: { 'app/page.js': PAGE },
  },
  'with sri and Turbopack, the page is left alone': {
    config: SRI,
    files: { 'app/page.js': PAGE.replace('// DANGLING', '') },
    says: /with experimental\.sri, Turbopack gets tags only on the server/,
  },
};

for (const [title, row] of Object.entries(ROWS)) {
  const { age = 'newest', flags = [] } = row;
  const next = [process.execPath, path.join(SUITE_OF[age], 'node_modules/next/dist/bin/next')];
  const config = JSON.stringify({ ...row.config, ...(age === 'newest' && { turbopack: { root: SUITE_OF.newest } }) });
  test(title, (context) =>
    assertTwins(row, async (isTraced) => {
      const value = isTraced
        ? `require('trace-dangling/next').withTraceDangling(${config}, { production: true })`
        : config;
      const cwd = projectOf(age, {
        'app/layout.js': LAYOUT,
        'next.config.js': `module.exports = ${value};`,
        ...row.files,
      });
      const output = await succeed(next[0], [next[1], 'build', ...flags], { cwd });
      const server = await startServer(context, [...next, 'start', '--hostname', '127.0.0.1', '--port'], { cwd });
      const kindsOfFile = filesIn(path.join(cwd, '.next/static')).map((name) => path.extname(name));
      return { output, warnings: output.match(/⚠.*/g), files: kindsOfFile.sort(), ...(await visit(server.url)) };
    }),
  );
}
