// What each built-in does with a promise or a callback. Hooks, inference and the tagger all read this one table.
// A method is known by its name alone, so what an entry says of it is a guess unless its object is a known global.

export interface BuiltIn {
  /**
   * What becomes of the value that its callback returns.
   * - `ignored`: nothing looks at it, as in `setTimeout(save)`.
   * - `tested`: it is used as a plain value and then let go, as in `rows.filter(save)`.
   * - `collected`: the call gives an array of them, as in `rows.map(save)`.
   * - `returned`: the call gives it back, as in `save.call(store)`.
   * - `chained`: the call gives a promise that waits for it, as in `load().then(save)`.
   */
  callbackResult?: 'ignored' | 'tested' | 'collected' | 'returned' | 'chained';
  /** It calls its callback for each element before it returns, so `for...of` with `await` can replace it. */
  isLoop?: boolean;
  /** It gives its callback's result to the next call of that callback, and gives back only the last. */
  isReducer?: boolean;
  /** It runs listeners or an executor, with no frame of its own on the stack between them and its caller. */
  dispatches?: boolean;
  /** It is a method of an element. Test libraries have functions of the same name, which take the element. */
  isOfElement?: boolean;
  /**
   * What becomes of the promises that it is given.
   * - `awaited`: it waits for those in a list, as in `Promise.all(saves)`.
   * - `stored`: its collection keeps the promise, as in `saves.push(promise)`.
   * - `returned`: its result holds what it was given, as in `Object.freeze(saves)`.
   */
  argument?: 'awaited' | 'stored' | 'returned';
  /** As a method of a collection, it gives `one` element, a collection of `all`, or shows each to a callback. */
  elements?: 'one' | 'all' | 'visited';
  /** With `elements`: it takes one level of nesting away, or puts in each element's place what its callback gives. */
  reshapes?: 'flattens' | 'replaces';
  /** Its result holds a new promise under this key. */
  promiseKey?: string;
  /** The promise that it gives does not reject. */
  neverRejects?: boolean;
}

const BUILT_INS: Record<string, BuiltIn> = {
  // Promises
  Promise: { callbackResult: 'ignored', dispatches: true },
  then: { callbackResult: 'chained' },
  catch: { callbackResult: 'chained' },
  finally: { callbackResult: 'chained' },
  all: { argument: 'awaited' },
  allSettled: { argument: 'awaited', neverRejects: true },
  any: { argument: 'awaited' },
  race: { argument: 'awaited' },
  fromAsync: { argument: 'awaited' },
  resolve: { argument: 'returned', neverRejects: true },
  withResolvers: { promiseKey: 'promise' },

  // Collections and text
  forEach: { callbackResult: 'ignored', isLoop: true, elements: 'visited' },
  map: { callbackResult: 'collected', isLoop: true, elements: 'all', reshapes: 'replaces' },
  flatMap: { callbackResult: 'collected', isLoop: true, elements: 'all', reshapes: 'flattens' },
  from: { callbackResult: 'collected', argument: 'returned' },
  toArray: { callbackResult: 'collected', elements: 'all' },
  filter: { callbackResult: 'tested', elements: 'all' },
  find: { callbackResult: 'tested', elements: 'one' },
  findLast: { callbackResult: 'tested' },
  toSorted: { callbackResult: 'tested', elements: 'all' },
  findIndex: { callbackResult: 'tested' },
  findLastIndex: { callbackResult: 'tested' },
  some: { callbackResult: 'tested' },
  every: { callbackResult: 'tested' },
  sort: { callbackResult: 'tested' },
  replace: { callbackResult: 'tested' },
  replaceAll: { callbackResult: 'tested' },
  reduce: { callbackResult: 'returned', isReducer: true },
  reduceRight: { callbackResult: 'returned', isReducer: true },
  push: { argument: 'stored' },
  unshift: { argument: 'stored' },
  add: { argument: 'stored' },
  set: { argument: 'stored' },
  at: { elements: 'one' },
  pop: { elements: 'one' },
  shift: { elements: 'one' },
  // `Reflect.get` calls a getter.
  get: { elements: 'one', callbackResult: 'returned' },
  slice: { elements: 'all' },
  splice: { elements: 'all' },
  concat: { elements: 'all' },
  flat: { elements: 'all', reshapes: 'flattens' },
  values: { elements: 'all', argument: 'returned' },
  assign: { argument: 'returned' },
  freeze: { argument: 'returned' },

  // Timers and listeners
  setTimeout: { callbackResult: 'ignored' },
  setInterval: { callbackResult: 'ignored' },
  setImmediate: { callbackResult: 'ignored' },
  nextTick: { callbackResult: 'ignored' },
  queueMicrotask: { callbackResult: 'ignored' },
  requestAnimationFrame: { callbackResult: 'ignored' },
  requestIdleCallback: { callbackResult: 'ignored' },
  addEventListener: { callbackResult: 'ignored' },
  dispatchEvent: { dispatches: true },
  click: { dispatches: true, isOfElement: true },
  focus: { dispatches: true, isOfElement: true },
  blur: { dispatches: true, isOfElement: true },
  abort: { dispatches: true },
  requestSubmit: { dispatches: true },

  // Ways to call a function
  apply: { callbackResult: 'returned' },
  call: { callbackResult: 'returned' },
  bound: { callbackResult: 'returned' },
  eval: { callbackResult: 'returned' },
  next: { callbackResult: 'returned' },

  // Node's async_hooks, diagnostics_channel, vm and util
  run: { callbackResult: 'returned' },
  exit: { callbackResult: 'returned' },
  runInAsyncScope: { callbackResult: 'returned' },
  runStores: { callbackResult: 'returned' },
  traceSync: { callbackResult: 'returned' },
  runInContext: { callbackResult: 'returned' },
  runInNewContext: { callbackResult: 'returned' },
  runInThisContext: { callbackResult: 'returned' },
  deprecated: { callbackResult: 'returned' },
};

/** Globals that give no promise, and whose methods give none. */
// prettier-ignore
export const PLAIN_GLOBALS = new Set([
  'console', 'Math', 'JSON', 'Object', 'Number', 'String', 'Boolean', 'Symbol', 'BigInt', 'Date', 'RegExp', 'Error',
  'TypeError', 'Buffer', 'parseInt', 'parseFloat', 'isNaN', 'isFinite', 'encodeURIComponent', 'decodeURIComponent',
  'setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'queueMicrotask', 'requestAnimationFrame',
  'process',
]);

/** The globals whose methods are the ones in the table. */
export const OWNERS_OF_BUILT_INS = new Set<string | undefined>(['Promise', 'Array', 'Object']);

/** Methods that are called for their value, which is no promise. `find` is not here: stores have an async one. */
// prettier-ignore
export const PLAIN_VALUE_METHODS = new Set<string | undefined>([
  'charAt', 'charCodeAt', 'codePointAt', 'indexOf', 'lastIndexOf', 'includes', 'startsWith', 'endsWith', 'substring',
  'substr', 'toLowerCase', 'toUpperCase', 'trimStart', 'trimEnd', 'padStart', 'padEnd', 'toFixed', 'localeCompare',
  'isArray', 'hasOwnProperty', 'toISOString', 'getTime', 'querySelector', 'querySelectorAll', 'getElementById',
  'createElement', 'bind', 'trim', 'split', 'slice', 'concat', 'now',
]);

/** Methods that are called for their effect, and give no promise. */
// prettier-ignore
const PLAIN_EFFECT_METHODS = new Set<string | undefined>([
  'preventDefault', 'stopPropagation', 'addEventListener', 'removeEventListener', 'appendChild', 'removeListener',
]);

/** Node's modules that give no promise. File tracers work out their results, which a tag would hide. */
export const PLAIN_MODULES = /^(node:)?(path(\/\w+)?|url|module|os|querystring)$/;

/** These throw on bad input from outside the program. */
export const THROWING_BUILT_INS = /^(parse|URL|BigInt|decodeURI(Component)?|atob|\w+Sync)$/;

/** Node's functions that return the promise that they make, by their module and by their name. */
export const PROMISING_MODULES =
  /^node:(internal\/)?(fs|dns|stream|readline|timers)\/promises$|^node:child_process$|^node:internal\/(util|crypto\/webcrypto|streams\/operators)$/;
export const PROMISING_FUNCTIONS = /\b(fetch|once|rejects|doesNotReject|pipeTo|terminate)]?$/;

/** `element.onclick = …` and `emitter.on(…)` */
export const EVENT_PROPERTY = /^on[a-z]{4,}$/;
export const EMITTER_METHOD = /^(on|once|addListener)$/;
/** React takes what such a callback returns for its clean-up, so it cannot be async. */
export const REACT_EFFECT = /^use(Layout)?Effect$/;

/** A promise that has one of these is also a handle on its work, as in `const child = execa('ls'); child.kill();`. */
export const HANDLE_KEYS = new Set<string | undefined>([
  ...['cancel', 'abort', 'kill', 'unref', 'on', 'once', 'pipe'],
  ...['pid', 'stdin', 'stdout', 'stderr'],
]);

/** `MutationObserver`, `ResizeObserver` and the like. */
const OBSERVER: BuiltIn = { callbackResult: 'ignored' };

/** An empty entry for any other name. */
export function builtInNamed(name = ''): BuiltIn {
  if (Object.hasOwn(BUILT_INS, name)) return BUILT_INS[name] as BuiltIn;
  return name.endsWith('Observer') ? OBSERVER : {};
}

/** `then`, `catch` and `finally` put a handler on a promise, and make another. */
export function isChaining(name: string | undefined): boolean {
  return builtInNamed(name).callbackResult === 'chained';
}

export function collectsResults(name: string | undefined): boolean {
  return builtInNamed(name).callbackResult === 'collected';
}

export function isReducer(name: string | undefined): boolean {
  return !!builtInNamed(name).isReducer;
}

export function isCombinator(name: string | undefined): boolean {
  return builtInNamed(name).argument === 'awaited';
}

/** It calls its callback before it returns, and keeps none of the results. */
export function dropsResultsAtOnce(name: string | undefined): boolean {
  const { callbackResult, isLoop } = builtInNamed(name);
  return callbackResult === 'tested' || (callbackResult === 'ignored' && !!isLoop);
}

export function isNamedLikePlainMethod(name: string | undefined): boolean {
  return PLAIN_VALUE_METHODS.has(name) || PLAIN_EFFECT_METHODS.has(name);
}
