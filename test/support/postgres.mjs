// A PostgreSQL of the tests' own, on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';

const DEBIANS = '/usr/lib/postgresql';
/** PostgreSQL refuses to run as root. */
const USER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

/** Gives nothing when it is not installed. */
export async function startPostgres() {
  const versions = existsSync(DEBIANS) ? readdirSync(DEBIANS).map((version) => path.join(DEBIANS, version, 'bin')) : [];
  const bin = [...process.env.PATH.split(path.delimiter), ...versions].find((folder) =>
    existsSync(path.join(folder, 'initdb')),
  );
  if (!bin) return;
  const data = mkdtempSync(path.join(tmpdir(), 'postgres-'));
  if (USER.uid) chownSync(data, USER.uid, USER.gid);
  const options = { ...USER, cwd: data, env: { LC_ALL: 'C' } };
  execFileSync(path.join(bin, 'initdb'), ['--username=tests', '--auth=trust', '--no-sync', data], options);
  const port = await freePort();
  const server = spawn(
    path.join(bin, 'postgres'),
    ['-D', data, '-h', '127.0.0.1', '-p', `${port}`, '-k', data],
    options,
  );
  await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (text) => (log += text).includes('ready to accept') && resolve());
    server.on('exit', () => reject(new Error(log)));
  });
  async function stop() {
    server.kill('SIGQUIT');
    await once(server, 'exit');
    rmSync(data, { recursive: true, force: true });
  }
  return { port, stop };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
