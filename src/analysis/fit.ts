// Whether the source that a report would show is the code that ran. A map may be missing, or be of another build.
import { builtInNamed } from './built-ins';
import { isSamePosition } from '../source/frames';
import { lineOf, withoutByteOrderMark } from '../source/lines';
import { movePlace, type Place } from '../source/place';
import { offsetOf, type Script } from '../source/script';

/** What Node writes in place of the types that it strips. */
const FILLER = /[\s;)]/;
const HAS_NO_CODE = /^\s*(\/\/.*)?$/;
/** A shorter name may be a minifier's. */
const CALLED_NAME = /^(?!async\b|function\b)[\w$]{4,}(?=\()/;
const LONGEST_NAME = 100;

export function fitsSource(place: Place, source: string | undefined): boolean {
  const { script, frame } = place;
  if (script?.saved !== undefined) return isLineAsSaved(script, script.saved, frame.line);
  if (!script?.map || source === undefined || source === script.text) return true;
  const line = lineOf(source, frame.line) ?? '';
  return !HAS_NO_CODE.test(line) && !isCalledOnOtherLine(place, script, source, line);
}

function isLineAsSaved({ text, lineShift = 0 }: Script, saved: string, line: number): boolean {
  const [ran, written] = [lineOf(text, line - lineShift), lineOf(saved, line)].map((one) =>
    withoutByteOrderMark(one ?? ''),
  );
  return !!ran && !!written && ran.split('').every((char, index) => char === written[index] || FILLER.test(char));
}

/** The code that ran has `save(` here. The source calls `save` too, and not on the line that the map gives. */
function isCalledOnOtherLine(place: Place, script: Script, source: string, line: string): boolean {
  const offset = offsetOf(script, place.raw);
  if (offset === undefined) return false;
  const name = CALLED_NAME.exec(script.text.slice(offset, offset + LONGEST_NAME))?.[0];
  if (!name || line.includes(name) || !source.includes(`${name}(`)) return false;
  // A compiler writes calls such as `then` and `apply` itself, and undoes `import { put as store }`.
  const mayBeCompilers = Object.keys(builtInNamed(name)).length > 0 || source.includes(`${name} as `);
  // A coarse map gives a statement's first line for all of the statement.
  const hasOwnMapping = !isSamePosition(place.frame, movePlace(place, offset - 1).frame);
  return !mayBeCompilers && hasOwnMapping;
}
