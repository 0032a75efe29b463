// Which code belongs to tests.
import { packageOf } from './owner';

const TEST_PATH = /(^|\/)(tests?|specs?|e2e|__(tests|mocks|fixtures)__)\/|(^|[/.\-_])(test|spec)\.\w+$/;
const MOCKING_PACKAGE = /^(jest-mock|@vitest\/spy|tinyspy|sinon|testdouble|@sinonjs\/.*)$/;

/** `path` is the file's within its project. */
export function isTestPath(path: string): boolean {
  return TEST_PATH.test(path);
}

export function isInMockingLibrary(file: string): boolean {
  return file.startsWith('node:internal/test_runner/mock/') || MOCKING_PACKAGE.test(packageOf(file) ?? '');
}
