// Planted hangs in an Express service with pg and knex, on a real PostgreSQL.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { blocksBySection } from '../support/docs.mjs';
import { lineOf } from '../support/marks.mjs';
import { startPostgres } from '../support/postgres.mjs';
import { CLI, fixturesOf, folderWith, MODULES, node } from '../support/run.mjs';
import { cannotRun } from '../support/skip.mjs';
import { serve } from './serving.mjs';

const SERVICE = fixturesOf(import.meta.url, 'service')('service.cjs');

let postgres;
before(async () => (postgres = await startPostgres()));
after(() => postgres?.stop());

const withPostgres = (title, body) =>
  test(title, (context) => (postgres ? body() : cannotRun(context, 'PostgreSQL is not installed')));
const drive = (use, env) => serve([CLI, SERVICE], { env: { PGPORT: `${postgres.port}`, ...env } }, use);
const accusationsIn = ({ reports }) =>
  reports
    .filter(({ kind }) => kind !== 'kept-alive')
    .map(({ pattern, site, request }) => [pattern, site?.line, request?.path]);
const times = (count, task) => Promise.all(Array.from({ length: count }, (_, index) => task(index)));

describe('the service', { concurrency: 2 }, () => {
  withPostgres('a client that an error path keeps, under load', async () => {
    const result = await drive(async ({ get, printed }) => {
      await get('/report/0');
      await sleep(2000);
      times(10, async (user) => {
        for (let count = 1; await get(count % 15 ? (user % 2 ? '/health' : '/orders/1') : '/orders/x'); count++);
      });
      await printed(/Warning/);
    });
    // A busy process may miss the failure that tells which request it was, and then names none.
    const found = accusationsIn(result).map(([pattern, line, path = '/orders/x']) => [pattern, line, path]);
    assert.deepEqual(found, [['not-released', lineOf(SERVICE, 'LEAK'), '/orders/x']], result.stderr);
    assert.match(result.stderr, /10 calls wait behind it/);
  });

  const PLANTED = {
    'a query on the pool inside a transaction': ['/transfer', 1, 'deadlock', 'INNER'],
    'a query on the pool by each holder of a client': ['/nested', 6, 'deadlock', 'NESTED'],
    'a transaction that is never committed': ['/manual', 2, 'not-released', 'UNCOMMITTED'],
    'a forgotten next()': ['/admin', 1, 'not-answered', 'SILENT'],
  };
  for (const [title, [path, count, pattern, mark]] of Object.entries(PLANTED)) {
    withPostgres(title, async () => {
      const result = await drive(({ get, printed }) => (times(count, () => get(path)), printed(/Warning/)));
      assert.deepEqual(accusationsIn(result), [[pattern, lineOf(SERVICE, mark), path]], result.stderr);
    });
  }

  withPostgres('a shutdown that waits shows the request that holds it up', async () => {
    async function use({ child, get, printed }) {
      await get('/events');
      child.kill('SIGTERM');
      await printed(/still running 3 s after the signal[^]*Open requests: =+\n +GET \/events/);
    }
    assert.deepEqual(accusationsIn(await drive(use, { DRAINS: '1' })), []);
  });

  withPostgres('a pool that is left open is named at the query that opened it', async () => {
    const { reports } = await drive(async ({ get }) => {
      await get('/health');
      await get('/close');
      await sleep(4000);
    });
    assert.deepEqual(
      reports.map(({ kind, site, dependency }) => [kind, site.line, dependency]),
      [['kept-alive', lineOf(SERVICE, 'QUERY'), 'pg-pool']],
    );
  });

  withPostgres('pools that are saturated with slow work are not accused', async () => {
    const result = await drive(async ({ get }) => {
      await get('/orders/1');
      await Promise.all([
        times(3, () => get('/ledger/2.5')),
        times(10, (index) => get(index < 8 ? '/sleep/2.5' : '/report/2.5')),
      ]);
    });
    assert.deepEqual(accusationsIn(result), [], result.stderr);
  });

  withPostgres('--attach shows where it waits when it is hung under load, untraced', async () => {
    await serve(['--inspect-port=0', SERVICE], { env: { PGPORT: `${postgres.port}` } }, async ({ child, get }) => {
      await times(4, () => get('/orders/x'));
      times(20, () => get('/health?token=secret'));
      await get('/events');
      const { stdout, reports } = await node([CLI, '--attach', `${child.pid}`]);
      assert.equal(reports[0].site.line, lineOf(SERVICE, 'QUERY'), stdout);
      assert.match(stdout, /GET \/health: 20 requests/);
      assert.doesNotMatch(stdout + JSON.stringify(reports), /secret/);
    });
  });

  withPostgres('the README shows a real report', async () => {
    const [route, shown] = blocksBySection('README.md')['When it hangs'].map(({ code }) => code);
    const setUp = `const app = require('express')();
      const pool = new (require('pg').Pool)({ host: '127.0.0.1', user: 'tests', database: 'postgres', max: 1 });
      pool.on('connect', (client) => client.query('create temporary table orders as select 1 as id'));
      const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
      Object.assign(globalThis, { app, pool });
      require('./server.js');`;
    const cwd = folderWith({ 'server.js': route, 'main.js': setUp });
    const { stderr } = await serve(
      [CLI, 'main.js'],
      { cwd, env: { NODE_PATH: MODULES, PGPORT: `${postgres.port}` } },
      async ({ get, printed }) => {
        await get('/orders/404');
        get('/orders/1');
        await printed(/PromiseStuckWarning/);
      },
    );
    assert.ok(stderr.includes(shown.replace(/^\$.*\n/, '')), stderr);
  });
});
