import type { RawFrame } from '../../src/locate/stack';

/** V8's `at name (url:1:2)`, and Firefox's and WebKit's `name@url:1:2`. A URL has no spaces, which keeps this short. */
const FRAME =
  /^(?:\s+at (async )?(?:(.*?) \()?|(.*\*)?([^@]*)@)(?:(\S+):(\d+):(\d+)|<anonymous>|\[native code]|eval at .*|.* > .*)\)?$/;

export function parseLine(line: string): RawFrame | undefined {
  const match = FRAME.exec(line);
  if (!match) return;
  const [, async, name, otherAsync, otherName, file = '', row = 0, column = 1] = match;
  return {
    file,
    line: +row,
    column: +column,
    functionName: name || otherName || undefined,
    isAsync: !!(async ?? otherAsync),
  };
}
