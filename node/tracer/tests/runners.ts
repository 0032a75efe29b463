// Waits for a test runner that we know to show itself. Any other is left alone.
import { attempt } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { forgetTests } from './lifecycle';
import { watchJest } from './runners/jest';
import { watchMocha } from './runners/mocha';
import { watchNodeTest } from './runners/node-test';
import { watchPlaywright } from './runners/playwright';
import { watchVitest } from './runners/vitest';

const ADAPTERS = [watchNodeTest, watchJest, watchVitest, watchMocha, watchPlaywright];

export function watchRunners(): Undo {
  return undoAll([forgetTests, ...ADAPTERS.map((watch) => attempt(watch))]);
}
