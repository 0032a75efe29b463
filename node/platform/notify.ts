import { oneLine } from '../../src/report/deliver/text';
import { printLine } from './stderr';

const said = new Set<string>();

/** Tells the user, once, what is not traced. */
export function notify(text: string): void {
  if (said.has(text)) return;
  said.add(text);
  printLine(oneLine(`trace-dangling: ${text}`));
}
