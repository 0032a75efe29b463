import type { Names } from '../../../src/report/report';
import type { Scope } from '../capture/context';

/** A report's fields for the work of this scope. */
export function namesOf({ test, request }: Scope = {}): Names {
  return {
    ...(test && { test: { name: test.name, file: test.file } }),
    ...(request && { request: { method: request.method, path: request.path } }),
  };
}
