// Frameworks on Vite with a server, each set up with the one line that the docs show.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { startServer, succeed } from '../frameworks/project.mjs';
import { writeBlock } from '../../support/docs.mjs';
import { assertNamesEachBug, bin, copyOf, DOCS, ENV } from './project.mjs';

const FRAMEWORKS = {
  SvelteKit: { command: 'vite', pages: 'build/client', start: [process.execPath, 'build'] },
  'React Router': {
    command: 'react-router',
    pages: 'build/client',
    start: [bin('react-router-serve'), 'build/server/index.js'],
  },
  Astro: { command: 'astro', pages: 'dist/client', start: [process.execPath, 'dist/server/entry.mjs'] },
};

for (const [title, { command, pages, start }] of Object.entries(FRAMEWORKS)) {
  const name = title.toLowerCase().replace(' ', '-');
  function project() {
    const cwd = copyOf('common', name);
    writeBlock(cwd, DOCS[title][0]);
    return { cwd, env: ENV };
  }

  test(`${title}, served`, async (context) => {
    const server = await startServer(context, [bin(command), 'dev', '--host', '127.0.0.1', '--port'], project());
    await assertNamesEachBug(context, server, name);
  });

  test(`${title}, built`, async (context) => {
    const options = project();
    await succeed(bin(command), ['build'], options);
    assert.doesNotMatch(readdirSync(path.join(options.cwd, pages), { recursive: true }).join(), /\.map/);
    await assertNamesEachBug(context, await startServer(context, start, options), name);
  });
}
