// Turborepo passes NODE_OPTIONS on to a task, and drops our other variables. So the path of our preload carries them, in a
// folder that `..` takes away again: `dist/carries-<base64>/../preload.cjs`. Any flag for this would change the program.

const OURS = /^(__)?TRACE_DANGLING_/;

export const CARRYING_FOLDER = /carries-([\w-]+)[\\/]+\.\.[\\/]+/g;

export function ourVariablesIn(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name, value]) => OURS.test(name) && value));
}

/** What goes before the preload's name. It is empty when there is nothing to carry. */
export function folderCarrying(env: NodeJS.ProcessEnv): string {
  const ours = Object.entries(ourVariablesIn(env));
  return ours.length ? `carries-${Buffer.from(JSON.stringify(ours)).toString('base64url')}/../` : '';
}

/** The variables in the path of our preload. */
export function carriedIn(options = ''): NodeJS.ProcessEnv {
  const entries = [...options.matchAll(CARRYING_FOLDER)].flatMap(
    ([, encoded = '']) => JSON.parse(Buffer.from(encoded, 'base64url').toString()) as [string, string][],
  );
  // The first preload was added last.
  return ourVariablesIn(Object.fromEntries(entries.reverse()));
}
