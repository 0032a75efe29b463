// Where a script says that its source map is.

const ANNOTATION = /\/[/*][#@] ?sourceMappingURL=([^\s'"`]+?)(?:\s*\*\/|(?=\s|$))/g;
/** The specification allows comments after it. A brace closes the wrapper that a test runner put around a module. */
const TRAILER = /^(?:[\s});]|\/\/.*(?:[\r\n]|$)|\/\*(?:[^*]|\*(?!\/))*\*\/)*$/;
const LONGEST_TRAILER = 20_000;

/** The address in a script's last `sourceMappingURL` comment. Before more code, it is some tool's string. */
export function mapUrlOf(text: string): string | undefined {
  // A search from the end is many times slower, so it waits until there is something to find.
  if (!text.includes('sourceMappingURL=')) return;
  const from = Math.max(0, text.lastIndexOf('sourceMappingURL=') - 4);
  const [match] = text.slice(from).matchAll(ANNOTATION);
  const trailer = match && text.slice(from + match.index + match[0].length);
  return trailer !== undefined && trailer.length < LONGEST_TRAILER && TRAILER.test(trailer) ? match?.[1] : undefined;
}

/** The text of a `data:` address. Gives nothing for any other. */
export function inlineText(url: string): string | undefined {
  const header = /^data:[^,]*?(;base64)?,/.exec(url);
  if (!header) return;
  const body = url.slice(header[0].length);
  if (!header[1]) return decodeURIComponent(body);
  const binary = atob(body);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new TextDecoder().decode(bytes);
}
