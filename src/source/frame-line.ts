import { parse } from 'stacktrace-parser';
import type { RawFrame } from './stack';

/** `at name (place)` or `at place`. A name holds no slash, and so cannot be the start of a path. */
const V8 = /^\s+at (?<async>async )?(?:(?<name>(?:[^/\\]|\.\/\S*)*?) \((?<named>.*)\)|(?<bare>.*))$/;
/** Firefox's and WebKit's `name@place`. Firefox puts the cause of an async frame before it, up to a star. */
const OTHERS = /^(?<async>[^@]*\*)?(?<name>[^@]*)@(?<named>\S+:\d+:\d+|.* > .*)$/;
/** Evaluated code with no name of its own has no file to read. */
const NO_FILE = /^eval at |^<anonymous>| > /;

/** Reads one line of any engine's stack. Gives nothing for a line that is no frame. */
export function parseLine(line: string): RawFrame | undefined {
  const groups = (V8.exec(line) ?? OTHERS.exec(line))?.groups;
  if (!groups) return;
  const { async, name, named, bare } = groups;
  // The library takes any parenthesis for the end of the name, and knows only some schemes.
  const place = (named ?? bare ?? '').replace(/[%()]/g, (char) => `%${char.charCodeAt(0)}`);
  // `place` has two uses on purpose: with one, webpack's minifier inlines it, and loses it.
  const [frame] = place ? parse(`at name (/${place})`) : [];
  const file = frame?.file?.slice(1).replace(/%(\d\d)/g, (_, code: string) => String.fromCharCode(+code)) ?? '';
  const hasFile = !!frame?.lineNumber && !NO_FILE.test(file);
  return {
    file: hasFile ? file : '',
    line: frame?.lineNumber ?? 0,
    column: frame?.column ?? 1,
    functionName: name || undefined,
    isAsync: !!async,
  };
}
