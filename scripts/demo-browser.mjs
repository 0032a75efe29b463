import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { build, ROOT } from './set-up.mjs';

const FILES = {
  '/': ['examples/browser/index.html', 'text/html'],
  '/page.js': ['examples/browser/page.js', 'text/javascript'],
  '/browser.js': ['browser.js', 'text/javascript'],
  '/browser.js.map': ['browser.js.map', 'application/json'],
};

await build();
const server = createServer((request, response) => {
  const [file, type] = FILES[request.url] ?? [];
  if (file)
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(readFileSync(path.join(ROOT, file)));
  else response.writeHead(404).end();
});
server.listen(process.env.PORT ?? 0, '127.0.0.1', () =>
  console.log(`Open http://127.0.0.1:${server.address().port}/ and its console. Ctrl-C stops the server.`),
);
