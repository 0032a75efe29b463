import { isAbsolute, relative } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import type { Style } from '../../../src/report/deliver/text';
import { nodeModule } from '../../platform/builtin';
import { RUNNERS } from '../sources/runners';
import { readableEnvironment } from '../../platform/runtime';

export function style(isPrinted: boolean): Style {
  return {
    prefix: `(node:${process.pid}) `,
    shorten,
    runners: RUNNERS,
    highlight: isPrinted && wantsColour() ? (line) => `\x1b[1;36m${line}\x1b[0m` : undefined,
  };
}

export function shorten(file: string): string {
  const short = isAbsolute(file) ? orNothing(() => relative(process.cwd(), file)) : undefined;
  return short && !short.startsWith('..') ? short : file;
}

function wantsColour(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = readableEnvironment();
  if (FORCE_COLOR !== undefined) return !/^(0|false)$/.test(FORCE_COLOR);
  return !NO_COLOR && TERM !== 'dumb' && !!orNothing(() => nodeModule('node:tty').isatty(2));
}
