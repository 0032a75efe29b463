// Takes up the variables that came with our preload.
import { nodeModule } from '../platform/builtin';
import { carriedIn } from '../platform/carried-variables';
import { HIDDEN_VARIABLES, OTHER_RUNTIME, readableEnvironment } from '../platform/runtime';
import { ADDED_VARIABLE } from '../tracer/environment';
import { withoutPreload } from './node-options';

/** A worker inherits what its parent thread stored under this key. */
const FOR_WORKERS = 'trace-dangling.variables';

export function receiveVariables(): void {
  const env = readableEnvironment();
  const carried = carriedIn(env.NODE_OPTIONS);
  if (!OTHER_RUNTIME) {
    const inherited = nodeModule('node:worker_threads').getEnvironmentData(FOR_WORKERS) as
      NodeJS.ProcessEnv | undefined;
    const hidden = carried[ADDED_VARIABLE] ? carried : inherited;
    if (hidden) return hide(hidden);
  }
  for (const [name, value] of Object.entries(carried)) env[name] ??= value;
}

/** A test may check that a child has exactly the environment that it was given. */
function hide(variables: NodeJS.ProcessEnv): void {
  Object.defineProperty(process, HIDDEN_VARIABLES, { value: variables, configurable: true });
  nodeModule('node:worker_threads').setEnvironmentData(FOR_WORKERS, variables);
  const given = withoutPreload(process.env.NODE_OPTIONS);
  if (given) process.env.NODE_OPTIONS = given;
  else delete process.env.NODE_OPTIONS;
}
