// Whether a package's file can need a tag, from its text alone. Any other file is not parsed, hashed or cached.

/** These also match `promisify`, and compilers' helpers such as `__awaiter`. */
const WORD_OF_PROMISES = /async|await|[Pp]romis|\.(?:then|catch)\b/g;
const COMMENT_LINE = /^\s*(?:\/[/*]|\*\s)/;
/**
 * A statement that starts with `next(` or `listener.call(`, also after `if (next)` or `next &&`, and defines no method.
 * It looks back from the parenthesis, which is twice as quick, and each start of a program pays for it.
 */
const CALL_AS_STATEMENT = /\((?<=(?:[\n;{)&]|else )[ \t]*([\w$]+)(?:\.call|\.apply|\?\.)?\()(?![^()]*\) ?\{)/g;
/** These surround the `next` of `(request, next) {`, `(next = noop) =>` and `next =>`. */
const BEFORE_PARAMETER = /(?<=[(,={]\s*)/y;
const AFTER_PARAMETER = /\s*(?:=>|(?:[,=}][^();]*)?\) ?(?:\{|=>))/y;

export function mayHandlePromises(code: string): boolean {
  return mentionsPromises(code) || discardsResultOfCallback(code);
}

function mentionsPromises(code: string): boolean {
  for (const { index } of code.matchAll(WORD_OF_PROMISES)) {
    const lineBefore = code.slice(code.lastIndexOf('\n', index) + 1, index);
    if (!COMMENT_LINE.test(lineBefore) || lineBefore.includes('*/')) return true;
  }
  return false;
}

/** `function cors(request, next) { next(); }` has none of those words, and drops the promise of an async `next`. */
function discardsResultOfCallback(code: string): boolean {
  const lastCalls = new Map<string, number>();
  for (const { 1: name = '', index } of code.matchAll(CALL_AS_STATEMENT)) lastCalls.set(name, index);
  return [...lastCalls].some(([name, index]) => hasParameter(code.slice(0, index), name));
}

function hasParameter(code: string, name: string): boolean {
  for (let at = code.indexOf(name); at >= 0; at = code.indexOf(name, at + 1)) {
    if (matchesAt(AFTER_PARAMETER, code, at + name.length) && matchesAt(BEFORE_PARAMETER, code, at)) return true;
  }
  return false;
}

function matchesAt(sticky: RegExp, text: string, offset: number): boolean {
  sticky.lastIndex = offset;
  return sticky.test(text);
}
