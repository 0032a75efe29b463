import { packageOf } from '../source/owner';
import type { Scene } from './wait';

const TEST_RUNNERS =
  /^(@(jest|vitest|tapjs)\/.*|jest-.*|vitest\d*|mocha|ava|tape|tap|libtap|uvu|jasmine-core|qunit|playwright)$/;

/** Tests leave promises pending on purpose, so in their process only what a runner waits for is a hang. */
export function isTestRun({ waits, passes }: Scene): boolean {
  const stacks = new Set([...waits.map(({ reading }) => reading.frames), ...passes.map(({ frames }) => frames)]);
  return [...stacks].some((frames) => frames.some(({ file }) => isRunners(file)));
}

export function isRunners(file: string): boolean {
  return file.startsWith('node:internal/test_runner/') || TEST_RUNNERS.test(packageOf(file) ?? '');
}
