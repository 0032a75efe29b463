import fs from 'node:fs';
import { oneLine } from '../../src/report/deliver/text';
import { orNothing } from '../../src/runtime/attempt';

const { writeSync } = fs;
const said = new Set<string>();

/** Tells the user, once, what is not traced. It needs no stream, so it also works on Node's thread for loader hooks. */
export function notify(text: string): void {
  if (said.has(text)) return;
  said.add(text);
  orNothing(() => writeSync(2, `${oneLine(`trace-dangling: ${text}`)}\n`));
}
