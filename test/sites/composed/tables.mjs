// The parts of a composed program. When a fault is found, add the part that shows it.
// The first entry of each table is the simplest, and a failing program is shrunk towards it.
// `kit` is a package (fixtures/kit.js). `down` is false in a run where nothing fails.

/** What the failure rejects with. */
export const REASONS = {
  'a new error': "new Error('down')",
  'one shared error': 'kit.CLOSED',
  'the reason of a signal': 'kit.signal.reason',
  'a string': "'down'",
  'an object': '{ code: 503 }',
  nothing: 'undefined',
};

/** The body of the async function that fails. */
export const FAILURES = {
  'after a timer': 'await kit.sleep(2);\nif (down) throw REASON;',
  'at once': 'if (down) throw REASON;',
  'after a plain value': 'await null;\nif (down) throw REASON;',
  'in an executor': 'await new Promise((resolve, reject) => setTimeout(() => (down ? reject(REASON) : resolve()), 2));',
  'in a then callback': 'await kit.sleep(1).then(() => {\n  if (down) throw REASON;\n});',
  'after a thenable': 'await kit.query(false);\nif (down) throw REASON;',
  'through a thenable': 'await kit.query(down, REASON);',
  'through a second thenable': 'await kit.query(false);\nawait kit.query(down, REASON);',
  'by returning a thenable': 'return kit.query(down, REASON);',
  'through a subclass': 'await kit.task(down, REASON);',
  'through another realm': 'await kit.foreign(down, REASON);',
  'through a web stream': 'await kit.stream(down, REASON).getReader().read();',
  'in for await': 'for await (const row of kit.rows(down, REASON)) kit.log(row);',
  'through all': 'await Promise.all([kit.sleep(1), kit.request(down, REASON)]);',
  'through race': 'await Promise.race([kit.request(down, REASON), kit.muchLater()]);',
  'by returning a promise': 'return kit.request(down, REASON);',
  'past a finally': 'try {\n  await kit.request(down, REASON);\n} finally {\n  await kit.sleep(1);\n}',
};

/** A function SELF that hands on the failure of NEXT. */
export const RELAYS = {
  return: 'function SELF() {\n  return NEXT();\n}',
  'an arrow': 'const SELF = () => NEXT();',
  await: 'async function SELF() {\n  await NEXT();\n}',
  'an async return': 'async function SELF() {\n  return NEXT();\n}',
  'a thenable first': 'async function SELF() {\n  await kit.query(false);\n  return NEXT();\n}',
  'a rethrow':
    "async function SELF() {\n  try {\n    return await NEXT();\n  } catch (error) {\n    kit.log('again');\n    throw error;\n  }\n}",
  then: 'function SELF() {\n  return NEXT().then((value) => value);\n}',
  'a then callback': 'function SELF() {\n  return kit.sleep(1).then(() => NEXT());\n}',
  finally: "function SELF() {\n  return NEXT().finally(() => kit.log('done'));\n}",
  'a variable': "function SELF() {\n  const work = NEXT();\n  kit.log('begun');\n  return work;\n}",
  'an executor':
    'function SELF() {\n  return new Promise((resolve, reject) => {\n    NEXT().then(resolve, reject);\n  });\n}',
  all: 'function SELF() {\n  return Promise.all([1, 2].map(() => NEXT()));\n}',
  'a method':
    'const SELFService = {\n  async run() {\n    await NEXT();\n  },\n};\nconst SELF = () => SELFService.run();',
  'a retry': 'function SELF() {\n  return kit.retry(() => NEXT());\n}',
  'a transaction': 'async function SELF() {\n  await kit.transaction(async () => {\n    await NEXT();\n  });\n}',
  'a set of open work':
    'const SELFOpen = new Set();\nasync function SELF() {\n  const work = NEXT();\n  SELFOpen.add(work);\n  try {\n    await work;\n  } finally {\n    SELFOpen.delete(work);\n  }\n}',
  'a set and finally':
    'const SELFOpen = new Set();\nfunction SELF() {\n  const work = NEXT().finally(() => SELFOpen.delete(work));\n  SELFOpen.add(work);\n  return work;\n}',
};

/** Code that drops the promise of NEXT on the marked line. */
export const DROPS = {
  'a bare call': 'function start() {\n  NEXT(); // DANGLING\n}\nstart();',
  'a missing await':
    'async function start() {\n  await kit.sleep(1);\n  NEXT(); // DANGLING\n}\nstart().catch(kit.handle);',
  'in a try': 'try {\n  NEXT(); // DANGLING\n} catch (error) {\n  kit.handle(error);\n}',
  void: 'void NEXT(); // DANGLING',
  'a chain with no catch': "NEXT()\n  .then(() => kit.log('saved')); // DANGLING",
  'a side branch':
    "const saving = NEXT();\nsaving.finally(() => kit.log('over')); // DANGLING\nsaving.catch(kit.handle);",
  'a missing return': 'kit.sleep(1).then(() => {\n  NEXT(); // DANGLING\n}).catch(kit.handle);',
  'a variable': "function start() {\n  const saving = NEXT(); // DANGLING\n  kit.log('begun');\n}\nstart();",
  'a map':
    "const jobs = new Map();\njobs.set(1, NEXT()); // DANGLING\nkit.log(jobs.get(1) ? 'running' : 'idle');\nif (jobs.get(1)) kit.log('busy');",
  'a field': 'class Page {\n  open() {\n    this.loading = NEXT(); // DANGLING\n  }\n}\nnew Page().open();',
  'a late await':
    'async function start() {\n  const saving = NEXT(); // DANGLING\n  await kit.muchLater();\n  await saving;\n}\nstart().catch(kit.handle);',
  'a return before clean-up':
    'async function start() {\n  try {\n    return NEXT(); // DANGLING\n  } finally {\n    await kit.muchLater();\n  }\n}\nstart().catch(kit.handle);',
  'a helper that gets it late':
    'async function start() {\n  const saving = NEXT(); // DANGLING\n  await kit.muchLater();\n  await kit.settled(saving);\n}\nstart().catch(kit.handle);',
  'a late property of an awaited result':
    'async function begin() {\n  return { done: NEXT() };\n}\nasync function start() {\n  const { done } = await begin(); // DANGLING\n  await kit.muchLater();\n  await done;\n}\nstart().catch(kit.handle);',
  'a nested list':
    'async function start() {\n  await Promise.all([[NEXT()]]); // DANGLING\n}\nstart().catch(kit.handle);',
  'a catch that is given a result': 'NEXT().catch(Math.abs(1)); // DANGLING',
  'an undefined second argument': "NEXT().then(() => kit.log('saved'), undefined); // DANGLING",
  'a method that is named all':
    'async function start() {\n  await kit.all([NEXT()]); // DANGLING\n}\nstart().catch(kit.handle);',
  'a method that is named bind':
    'const directory = {\n  async bind() {\n    await NEXT();\n  },\n};\ndirectory.bind(); // DANGLING',
  forEach: '[1].forEach(async () => { // DANGLING\n  await NEXT();\n});',
  'a timer': 'setTimeout(async () => { // DANGLING\n  await NEXT();\n}, 1);',
  'a timer and an arrow': 'setTimeout(() => NEXT(), 1); // DANGLING',
  'an async executor': 'new Promise(async (resolve) => { // DANGLING\n  resolve(await NEXT());\n}).catch(kit.handle);',
  'a listener':
    "const target = new EventTarget();\ntarget.addEventListener('go', async () => { // DANGLING\n  await NEXT();\n});\ntarget.dispatchEvent(new Event('go'));",
  'a handler': 'kit.ignore(async () => { // DANGLING\n  await NEXT();\n});',
  'a named handler': 'async function onRequest() { // DANGLING\n  await NEXT();\n}\nkit.ignore(onRequest);',
  'a method as a handler':
    'const routes = {\n  async index() { // DANGLING\n    await NEXT();\n  },\n};\nkit.ignore(routes.index);',
  'a handler that a package awaits': 'kit.forward(async () => { // DANGLING\n  await NEXT();\n});',
  'a plain handler that a package awaits': 'kit.forward(() => NEXT()); // DANGLING',
  'a handler that a package awaits at once': 'kit.submit(async () => { // DANGLING\n  await NEXT();\n});',
  'a handler that a package chains': 'kit.chain(async () => { // DANGLING\n  await NEXT();\n});',
};

/** Node's EventTarget handles a listener's promise itself, and makes an exception of its failure. */
export const ONLY_IN_PAGES = ['a listener'];

/** These get no finding while nothing fails: `void` is on purpose, and the others float in the package. */
export const NEVER_FLOATING = [
  'void',
  'a handler that a package awaits',
  'a plain handler that a package awaits',
  'a handler that a package awaits at once',
  'a handler that a package chains',
];

/** Code that meets the same failure, with the same reason, and handles it. */
export const INNOCENTS = {
  catch: 'fail().catch(kit.handle);',
  'the same relays': 'NEXT().catch(kit.handle);',
  try: 'async function SELF() {\n  try {\n    await fail();\n  } catch (error) {\n    kit.handle(error);\n  }\n}\nSELF();',
  'a caught caller': 'async function SELF() {\n  await fail();\n}\nSELF().catch(kit.handle);',
  'a caught method': 'const SELF = {\n  async poll() {\n    await fail();\n  },\n};\nSELF.poll().catch(kit.handle);',
  'a second argument': "fail().then(() => kit.log('fine'), kit.handle);",
  allSettled: 'Promise.allSettled([fail(), fail()]);',
  'a caught retry': 'kit.retry(async () => {\n  await fail();\n}).catch(kit.handle);',
  'a stored promise': "const SELF = fail();\nkit.log('stored');\nSELF.catch(kit.handle);",
  'a timer that catches': 'setTimeout(() => fail().catch(kit.handle), 1);',
  'a handler that a package guards': 'kit.guard(async () => {\n  await fail();\n});',
};
