// The least that naming a line can cost: one unformatted 12-frame stack for each promise that can dangle.
const { promiseHooks } = require('node:v8');

class Returns {
  constructor(target) {
    return target;
  }
}

class Stamped extends Returns {
  // eslint-disable-next-line no-unused-private-class-members
  #stack;
  constructor(promise, stack) {
    super(promise);
    this.#stack = stack;
  }
}

// Only `then` reads this. Any other promise with a parent is `await`'s own, and cannot dangle.
let isThen = false;
Object.defineProperty(Promise, Symbol.species, {
  get() {
    isThen = true;
    return this;
  },
});

Error.stackTraceLimit = 12;
promiseHooks.onInit(function init(promise, parent) {
  if (parent && !isThen) return;
  isThen = false;
  const stack = {};
  Error.captureStackTrace(stack, init);
  new Stamped(promise, stack);
});
