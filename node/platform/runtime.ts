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

export function readableEnvironment(): NodeJS.ProcessEnv {
  return isDenied('env') ? {} : process.env;
}
