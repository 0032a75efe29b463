// Which code belongs to tests.
import { packageOf } from './owner';

const TEST_PATH = /(^|\/)(tests?|specs?|e2e|__(tests|mocks|fixtures)__)\/|(^|[/.\-_])(test|spec)\.\w+$/;
const MOCKING_PACKAGE = /^(jest-mock|@vitest\/spy|tinyspy|sinon|testdouble|@sinonjs\/.*)$/;
/** From version 5 on, Vitest holds its own copy of @vitest/spy. */
const IN_VITEST = /vitest[^\\/]*[\\/]dist[\\/]chunks[\\/]spy\./;

/** `path` is the file's within its project. */
export function isTestPath(path: string): boolean {
  return TEST_PATH.test(path);
}

export function isInMockingLibrary(file: string): boolean {
  return (
    file.startsWith('node:internal/test_runner/mock/') ||
    IN_VITEST.test(file) ||
    MOCKING_PACKAGE.test(packageOf(file) ?? '')
  );
}
