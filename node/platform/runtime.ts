interface Deno {
  permissions: { querySync(descriptor: { name: string }): { state: string } };
}

/** The runtime's name, when it only imitates Node. */
export const OTHER_RUNTIME = process.versions.bun ? 'Bun' : process.versions.deno && 'Deno';

/** Deno answers a read that it does not allow with an error, or with a question on the terminal. */
export function isDenied(permission: 'env' | 'read' | 'write' | 'sys'): boolean {
  const deno = Reflect.get(globalThis, 'Deno') as Deno | undefined;
  return OTHER_RUNTIME === 'Deno' && deno?.permissions.querySync({ name: permission }).state !== 'granted';
}

/** The key on `process` of our variables, in a child whose `process.env` must stay as its parent gave it. */
export const HIDDEN_VARIABLES = Symbol.for('trace-dangling.variables');

export function readableEnvironment(): NodeJS.ProcessEnv {
  if (isDenied('env')) return {};
  const hidden = Reflect.get(process, HIDDEN_VARIABLES) as NodeJS.ProcessEnv | undefined;
  return hidden ? { ...hidden, ...process.env } : process.env;
}
