// Describes any value without changing it, and without trusting it.
import { orNothing, peek } from '../runtime/attempt';

const LONGEST_TEXT = 4000;
const LONGEST_DESCRIPTION = 8000;
const DEEPEST_CAUSE = 8;
const MOST_MEMBERS = 10;
/** A thrown object may hold a password or a request's headers, so its other keys are shown by name only. */
const KEYS_WITH_VALUES = /^(name|message|code|status)$/;

/** A reason's name and message. For a value that is no Error, its type and a preview. */
export function summarize(reason: unknown): { name: string; message: string; isError: boolean } {
  const name = peek(reason, 'name');
  const message = peek(reason, 'message');
  if (typeof name === 'string' && typeof message === 'string')
    return { name: cut(name), message: cut(message), isError: true };
  return {
    name: reason === null ? 'null' : typeof reason,
    message: cut(typeof reason === 'string' ? reason : preview(reason, 2)),
    isError: false,
  };
}

/** The same with all of a plain object's values. It is for matching, and must never be shown or stored. */
export function textToMatch(reason: unknown): string {
  const { message, isError } = summarize(reason);
  return isError || typeof reason === 'string' ? message : cut(preview(reason, 2, /^/));
}

export function describeReason(reason: unknown): string {
  const lines: string[] = [];
  const seen = new Set();
  function add(value: unknown, label: string, depth: number): void {
    const indent = '  '.repeat(depth);
    const isRepeat = seen.has(value) && Object(value) === value;
    if (isRepeat || depth > DEEPEST_CAUSE || lines.length > 50)
      return void lines.push(`${indent}${label}[${isRepeat ? 'shown above' : 'cut'}]`);
    seen.add(value);
    const { name, message, isError } = summarize(value);
    const code = peek(value, 'code');
    const headline = isError
      ? name + (message && `: ${message}`)
      : typeof value === 'string'
        ? `'${message}'`
        : (describeResponse(value) ?? message);
    lines.push(indent + label + headline + (isError && typeof code === 'string' ? ` (code ${cut(code)})` : ''));
    if (!isError) return;
    const members = peek(value, 'errors');
    orNothing(() => {
      if (!Array.isArray(members)) return;
      members.slice(0, MOST_MEMBERS).forEach((member, index) => add(member, `[${index}] `, depth + 1));
      if (members.length > MOST_MEMBERS) lines.push(`${indent}  [${members.length - MOST_MEMBERS} more cut]`);
    });
    const cause = peek(value, 'cause');
    if (cause !== undefined) add(cause, 'Caused by: ', depth + 1);
  }
  add(reason, '', 0);
  return cut(withoutUrlSecrets(withoutColours(lines.join('\n'))), LONGEST_DESCRIPTION);
}

/** `throw response` is common, and a Response has no properties of its own to show. */
function describeResponse(value: unknown): string | undefined {
  if (orNothing(() => ({}).toString.call(value)) !== '[object Response]') return;
  const [status, text, url] = ['status', 'statusText', 'url'].map((key) =>
    orNothing(() => String(peek(value, key) ?? '')),
  );
  return cut(['Response', status, text, url?.replace(/[?;#][^]*/, '')].filter(Boolean).join(' '));
}

/** An error's message may quote a URL, with its password or its `?token=`. */
export function withoutUrlSecrets(text: string): string {
  return text.replace(
    /(:\/\/[^\s/:@]*:)[^\s/@]+(?=@)|([?&][\w-]{0,30}(?:token|key|secret|password|signature)=)[^\s&]+/gi,
    '$1$2***',
  );
}

/** Assertion libraries colour their messages. Any other escape sequence stays, to be printed as text. */
export function withoutColours(text: string): string {
  // eslint-disable-next-line no-control-regex
  return text.replace(/\u001b\[[\d;:]*m/g, '');
}

function cut(text: string, limit = LONGEST_TEXT): string {
  return text.length > limit ? `${text.slice(0, limit)}... [${text.length - limit} more characters cut]` : text;
}

/** `{ code: 'EAUTH', password }`. `shown` matches the keys whose values are shown, and `isShown` says that this is one. */
function preview(value: unknown, depth: number, shown = KEYS_WITH_VALUES, isShown = false): string {
  if (typeof value === 'string') return `'${cut(value, 200)}'`;
  if (typeof value === 'function') return '[function]';
  if (Object(value) !== value) return String(value);
  return (
    orNothing(() => {
      const isList = Array.isArray(value);
      if (!depth || ArrayBuffer.isView(value)) return '[object]';
      const keys = Object.keys(isList ? value.slice(0, MOST_MEMBERS + 1) : (value as object));
      const parts = keys.slice(0, MOST_MEMBERS).map((key) => {
        const { get, value: member } = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
        const mayShow = shown.test(key) || (isList && isShown);
        const text = () => (get ? '[getter]' : preview(member, depth - 1, shown, mayShow));
        if (!isList) return cut(key, 200) + (mayShow ? `: ${text()}` : '');
        // An item has no name. One that is an object is shown by its own keys, as in a list of errors.
        return mayShow || Object(member) === member ? text() : typeof member;
      });
      if (keys.length > MOST_MEMBERS) parts.push('[more cut]');
      return isList ? `[${parts.join(', ')}]` : keys.length ? `{ ${parts.join(', ')} }` : {}.toString.call(value);
    }) ?? '[unreadable object]'
  );
}
