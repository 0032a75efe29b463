import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { node } from '../support/run.mjs';

/** Runs a server that prints its port, lets `use` drive it, and then ends it. */
export async function serve(args, options, use) {
  let child;
  let stderr = '';
  const ended = node(args, { ...options, started: (started) => (child = started) });
  child.stderr.on('data', (text) => (stderr += text));
  const [port] = await Promise.race([once(child.stdout, 'data'), ended.then(() => Promise.reject(new Error(stderr)))]);
  /** Gives the status, or nothing if the connection is lost. */
  const get = (path) =>
    new Promise((resolve) => {
      const onResponse = (response) => resolve(response.on('error', () => {}).resume().statusCode);
      http
        .get({ host: '127.0.0.1', port: parseInt(port), path, agent: false }, onResponse)
        .on('error', () => resolve());
    });
  async function printed(pattern) {
    for (let tries = 0; !pattern.test(stderr); tries++) {
      if (tries > 300) throw new Error(`${pattern} was not printed:\n${stderr}`);
      await sleep(50);
    }
  }
  try {
    await use({ child, get, printed });
  } finally {
    child.kill('SIGINT');
  }
  return ended;
}
