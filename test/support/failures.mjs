// Every suite runs with the option `debug`, and a failure of the tracer's own fails the test.
import assert from 'node:assert/strict';

export function assertNoOwnFailure(output) {
  // A crash in a minified bundle prints our source text too.
  const at = output.search(/trace-dangling: internal failure: (?![$"'`])/);
  assert.ok(at < 0, output.slice(at, at + 2000));
}
