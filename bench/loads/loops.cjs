// The same file runs in Node and in a page. Each loop yields to the event loop between batches, as programs do.
{
  const BATCH = 1000;
  const step = async (value) => value + 1;
  const nextTurn = globalThis.setImmediate ?? ((callback) => globalThis.scheduler.postTask(callback));

  const BATCHES = {
    async await() {
      for (let total = 0; total < BATCH; ) total = await step(total);
    },
    then() {
      let chain = Promise.resolve(0);
      for (let link = 0; link < BATCH; link++) chain = chain.then((value) => value + 1);
      return chain;
    },
  };

  /** Resolves with the milliseconds that the batches took. */
  globalThis.timeLoop = async (name, batches) => {
    const start = performance.now();
    for (let done = 0; done < batches; done++) {
      await BATCHES[name]();
      await new Promise((resolve) => nextTurn(resolve));
    }
    return performance.now() - start;
  };
}
