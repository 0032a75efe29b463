import { fork } from 'node:child_process';
import { once } from 'node:events';
import { requireForTests } from './subjects.mjs';

export const REQUESTS = 20_000;
const WARM_UP = 5000;

/** The server's processor time in milliseconds, and its heap afterwards. The clock would measure the client too. */
export async function loadServer({ flags, env, loads }, requests = REQUESTS) {
  const server = fork(`${loads}/server.cjs`, { execArgv: flags, env });
  const ended = once(server, 'exit');
  const [base] = await once(server, 'message');
  async function send(amount) {
    const { errors, non2xx } = await requireForTests('autocannon')({
      url: `${base}/users/7`,
      amount,
      connections: 20,
      sampleInt: 50,
      bailout: 1,
    });
    if (errors || non2xx) throw new Error('The server failed under load');
    server.send('measure');
    return (await once(server, 'message'))[0];
  }
  try {
    const before = await send(WARM_UP);
    const after = await send(requests);
    return { cpu: after.cpu - before.cpu, heap: after.heap };
  } finally {
    server.kill();
    await ended;
  }
}
