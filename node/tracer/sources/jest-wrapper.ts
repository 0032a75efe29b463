// Jest 29 puts a function around each module, on the module's first line. Jest 30 has no such text.
import type { Script } from '../../../src/source/script';

const START = /^\(\{"Object\.<anonymous>":function\([^)]*\)\{/;
const END = '\n}});';

/** The module's own code, with the columns that it has without the wrapper. */
export function withoutJestsWrapper(script: Script): Script {
  const start = START.exec(script.text)?.[0];
  if (!start || !script.text.endsWith(END)) return script;
  const columnShift = (script.columnShift ?? 0) + start.length;
  return {
    ...script,
    text: script.text.slice(start.length, -END.length),
    columnShift,
    shownColumn: (line, column) => (line === 1 ? Math.max(1, column - columnShift) : column),
  };
}
