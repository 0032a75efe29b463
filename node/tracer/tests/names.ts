import type { Names } from '../../../src/report/report';
import { trusted, type Scope } from '../capture/context';

/** A report's fields for the work of this scope. */
export function namesOf(scope?: Scope): Names {
  const { test, request } = trusted(scope);
  return {
    ...(test && { test: { name: test.name, file: test.file } }),
    ...(request && { request: { method: request.method, path: request.path } }),
  };
}
