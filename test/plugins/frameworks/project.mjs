// Copies of the fixture apps, each beside the frameworks, and servers for them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { freePort } from '../../support/engines.mjs';
import { fixturesOf, ROOT, run } from '../../support/run.mjs';
import { until } from '../../support/until.mjs';
import { assertNoOwnFailure } from '../../support/failures.mjs';

export const fixture = fixturesOf(import.meta.url);
export const FRAMEWORKS = path.join(ROOT, 'test/plugins/frameworks');
export const bin = (name) => path.join(FRAMEWORKS, 'node_modules/.bin', name);
export const QUIET = { NEXT_TELEMETRY_DISABLED: '1', NO_COLOR: '1', TRACE_DANGLING_DEBUG: '1' };

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

/** Gives a function that copies fixtures into a new folder. That is inside the suite, since Turbopack follows no link that leaves its root. */
export function copierFor(suite, fixtureOf) {
  mkdirSync(path.join(suite, 'scratch'), { recursive: true });
  const scratch = mkdtempSync(path.join(suite, 'scratch/run-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
  return (...names) => {
    const folder = mkdtempSync(path.join(scratch, 'app-'));
    for (const name of names) cpSync(fixtureOf(name), folder, { recursive: true });
    return folder;
  };
}

export const copyOf = copierFor(FRAMEWORKS, fixture);

/** Serves a folder until the test ends, and gives its address. */
export async function serveFolder(context, folder) {
  const server = createServer(({ url }, response) => {
    const file = path.join(folder, url === '/' ? 'index.html' : new URL(url, 'http://host').pathname);
    if (!existsSync(file)) return void setTimeout(() => response.writeHead(404).end(), 50);
    response.writeHead(200, { 'content-type': TYPES[path.extname(file)] ?? 'text/plain' }).end(readFileSync(file));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  context.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Runs a server's command until the test ends. It gets its port as `PORT`, and as its last argument. */
export async function startServer(context, [command, ...args], { cwd, env }) {
  const port = await freePort();
  const child = spawn(command, [...args, port], {
    cwd,
    env: { ...process.env, ...QUIET, PORT: port, ...env },
    detached: true,
  });
  const server = { url: `http://127.0.0.1:${port}`, output: '' };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (server.output += text));
  context.after(() => child.exitCode === null && process.kill(-child.pid, 'SIGKILL'));
  context.after(() => assertNoOwnFailure(server.output));
  await until(() => child.exitCode !== null || fetch(server.url).catch(() => false), 'the server', 120_000);
  if (child.exitCode !== null) throw new Error(server.output);
  return server;
}

export async function succeed(command, args, { cwd, env }) {
  const { status, stdout, stderr } = await run(command, args, { cwd, env: { ...QUIET, ...env }, timeout: 300_000 });
  assert.equal(status, 0, stdout + stderr);
  return stdout + stderr;
}

export function serveWithVite(context, cwd) {
  return startServer(context, [bin('vite'), '--host', '127.0.0.1', '--port'], { cwd });
}

/** Gives the folder of the build. */
export async function buildWithVite(cwd, flags = []) {
  await succeed(bin('vite'), ['build', ...flags], { cwd });
  return path.join(cwd, 'dist');
}

/** The text of all scripts and pages in a folder. */
export function codeIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => /\.(m?js|html)$/.test(name));
  assert.ok(files.length);
  return files.map((name) => readFileSync(path.join(folder, name), 'utf8')).join('\n');
}
