const app = require('fastify')();
const findUser = async (id) => ({ id, name: 'Ada' });
const findOrders = (user) => new Promise((resolve) => setImmediate(resolve, [{ user: user.id, total: 12 }]));

app.addHook('preHandler', async (request) => {
  request.user = await findUser(request.params.id);
});
app.get('/users/:id', async ({ user }) => ({ user, orders: await findOrders(user) }));

process.on('message', () => {
  const { user, system } = process.cpuUsage();
  globalThis.gc?.();
  process.send({ cpu: (user + system) / 1000, heap: process.memoryUsage().heapUsed });
});
process.on('disconnect', () => process.exit());
app.listen({ host: '127.0.0.1', port: 0 }).then((url) => process.send(url), console.error);
