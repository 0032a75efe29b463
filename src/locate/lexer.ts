// Splits the JavaScript that ran into lexemes. js-tokens would take an eighth of browser.js, so the tests
// hold this to it instead.

/** `op` is the punctuator or keyword, and empty for names and literals. A template's parts are "`", "," and "}". */
export type Lexeme = [text: string, op: string, start: number, newline: boolean];

const KEYWORD =
  /^(await|case|catch|class|const|default|delete|do|else|export|for|function|if|in|instanceof|let|new|return|switch|throw|typeof|var|void|while|with|yield)$/;

// Each closing quote is optional, so that broken input never backtracks.
const BLANK = /\s+|\/\/.*|\/\*[^]*?(?:\*\/|$)|^#!.*/y;
const OPERAND = /(['"])(?:[^'"\\\n]+|(?!\1)['"]|\\\r?[^])*\1?|\.?\d[\w.]*|[^\s!"%-/:-@[\]^`{-~]+/y;
const REGEXP = /\/(?:[^/[\\\n]+|\[(?:[^\]\\\n]+|\\.)*]?|\\.)*\/?\w*/y;
const TEMPLATE = /.(?:[^`\\$]+|\\[^]|\$(?!{))*(?:`|\${)?/y;
const PUNCTUATOR = /--|\+\+|=>|\.{3}|\??\.(?!\d)|(?:&&|\|\||\?\?|\*\*?|<<?|>+|[!=]=?|[-+/%&|^])=?|[^]/y;

export function* lex(source: string): Generator<Lexeme> {
  /** For each open bracket, the `op` before it. "`" for an open template. */
  const open: string[] = [];
  let last = ';';
  let newline = false;
  for (let start = 0; start < source.length;) {
    const read = (pattern: RegExp) => ((pattern.lastIndex = start), pattern.exec(source)?.[0]);
    const char = source[start];
    let text = read(BLANK);
    if (text) newline ||= /[\n\r\u2028\u2029]/.test(text);
    else {
      let op = '';
      let before: string | undefined;
      if (char === '`' || (char === '}' && open.at(-1) === '`')) {
        text = read(TEMPLATE) as string;
        const goesOn = text.endsWith('${');
        op = char === '`' ? char : goesOn ? ',' : char;
        if (char === '`' && goesOn) open.push(op);
        if (op === '}') open.pop();
        before = goesOn ? '(' : '';
      } else if ((text = read(char === '/' && !/^([)\]]|\+\+|--|)$/.test(last) ? REGEXP : OPERAND))) {
        if (KEYWORD.test(text) && !/^\??\.$/.test(last)) op = text;
      } else {
        op = text = read(PUNCTUATOR) as string;
        if (/[([{]/.test(op)) open.push(last);
        // After the condition of an `if`, a slash starts a regular expression.
        if (/[)\]}]/.test(op) && /^(if|for|while|with)$/.test(open.pop() ?? '')) before = ';';
      }
      yield [text, op, start, newline];
      last = before ?? op;
      newline = false;
    }
    start += text.length;
  }
}
