// The same file runs in Node and in a page. Each loop yields to the event loop between batches, as programs do.
{
  const BATCH = 1000;
  const step = async (value) => value + 1;
  const nextTurn = globalThis.setImmediate ?? ((callback) => globalThis.scheduler.postTask(callback));

  const inner = async (value) => step(value);
  const outer = async (value) => inner(value);
  // `eval` hides it from the tagger, as a package's file would be.
  const limit = (0, eval)('(work) => (value) => work(value)');
  const limited = limit((value) => step(value));

  const BATCHES = {
    async handed() {
      for (let total = 0; total < BATCH;) total = await limited(total);
    },
    async return() {
      for (let total = 0; total < BATCH;) total = await globalThis.relay(total);
    },
    async await() {
      for (let total = 0; total < BATCH;) total = await step(total);
    },
    then() {
      let chain = Promise.resolve(0);
      for (let link = 0; link < BATCH; link++) chain = chain.then((value) => value + 1);
      return chain;
    },
  };

  globalThis.relay = outer;

  async function runFor(name, milliseconds) {
    const start = performance.now();
    let steps = 0;
    for (; performance.now() - start < milliseconds; steps += BATCH) {
      await BATCHES[name]();
      await new Promise((resolve) => nextTurn(resolve));
    }
    return (1000 * (performance.now() - start)) / steps;
  }

  /** Warms up, and resolves with the microseconds that one step takes. */
  globalThis.timeLoop = (name) => runFor(name, 100).then(() => runFor(name, 400));
}
