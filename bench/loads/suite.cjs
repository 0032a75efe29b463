// A suite for any runner. Each test makes a request to a server in its process, and leaves one promise pending for good.
const { once } = require('node:events');
const { writeFileSync } = require('node:fs');
const http = require('node:http');

const { it, after = globalThis.afterAll } = globalThis.it ? globalThis : require('node:test');
const agent = new http.Agent({ keepAlive: true });
const server = http.createServer(async (request, response) => response.end(await load(request.url)));
const listening = once(server.listen(0, '127.0.0.1'), 'listening');

async function load(id) {
  await null;
  return JSON.stringify({ id });
}

for (let id = 0; id < Number(process.env.TESTS); id++) {
  it(`loads ${id}`, async () => {
    await listening;
    new Promise(() => {}).then(() => {});
    const [response] = await once(http.get({ host: '127.0.0.1', port: server.address().port, agent }), 'response');
    await once(response.resume(), 'end');
  });
}

after(() => {
  agent.destroy();
  server.close();
  const { user, system } = process.cpuUsage();
  globalThis.gc();
  writeFileSync(process.env.RESULT, JSON.stringify({ cpu: user + system, heap: process.memoryUsage().heapUsed }));
});
