import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 20_000);

/** Resolves with the first truthy result of `check`. */
export async function until(check, what, patienceMs = PATIENCE_MS) {
  for (const start = Date.now(); Date.now() - start < patienceMs; await sleep(20)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${what}`);
}
