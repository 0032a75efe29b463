// Opens real browsers. Each has visit(url), read(expression) and close().
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import playwright from 'playwright-core';
import { until } from './until.mjs';

const COMMANDS = {
  chromium: ['chromium', 'chromium-browser', 'google-chrome'],
  firefox: ['firefox-esr', 'firefox'],
  webkit: ['WebKitWebDriver'],
};

/** Those to test in. CI names all three. */
export const ENGINES = (process.env.ENGINES || 'chromium').split(',');
for (const engine of ENGINES) {
  if (!Object.hasOwn(COMMANDS, engine))
    throw new Error(`ENGINES names "${engine}". The engines are ${Object.keys(COMMANDS).join(', ')}.`);
}

function onPath(command) {
  return process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, command))
    .find((file) => existsSync(file));
}

function installed(engine) {
  if (engine === 'webkit' && !onPath('xvfb-run')) return undefined;
  return COMMANDS[engine].map(onPath).find(Boolean);
}

/** A child process must be given this. It has a cache folder of its own, and would look for Playwright's browsers there. */
export function executableOf(engine) {
  return installed(engine) ?? playwright[engine].executablePath();
}

export function isAvailable(engine) {
  return existsSync(executableOf(engine));
}

export async function openEngine(engine) {
  const executablePath = installed(engine);
  if (engine === 'webkit' && executablePath) return openWebDriver();
  const browser = await playwright[engine].launch({
    executablePath,
    channel: engine === 'firefox' && executablePath ? 'moz-firefox' : undefined,
  });
  const page = await browser.newPage();
  return {
    page,
    visit: (url) => page.goto(url),
    read: async (code) => JSON.parse(await page.evaluate(asJson(code))),
    close: () => browser.close(),
  };
}

function asJson(code) {
  return `JSON.stringify((${code}) ?? null)`;
}

export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

async function openWebDriver() {
  const port = await freePort();
  // Its own process group, so that closing takes the X server and the browser along.
  const group = spawn('xvfb-run', ['--auto-servernum', 'WebKitWebDriver', `--port=${port}`], {
    detached: true,
    stdio: 'ignore',
  });
  async function send(method, route, payload) {
    const response = await fetch(`http://127.0.0.1:${port}/${route}`, {
      method,
      body: payload && JSON.stringify(payload),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKitWebDriver: ${value.error}: ${value.message}`);
    return value;
  }
  await until(() => send('GET', 'status').catch(() => false), 'WebKitWebDriver to start');
  const { sessionId } = await send('POST', 'session', { capabilities: {} });
  return {
    visit: (url) => send('POST', `session/${sessionId}/url`, { url }),
    read: async (code) =>
      JSON.parse(
        await send('POST', `session/${sessionId}/execute/sync`, { script: `return ${asJson(code)}`, args: [] }),
      ),
    async close() {
      await send('DELETE', `session/${sessionId}`).catch(() => {});
      process.kill(-group.pid);
    },
  };
}
