// Edits a one-line script for `sh -c`, such as a package's, so that it does not shut the tracer out.

/** Quoted and escaped text, which is matched only to be left alone. */
const QUOTED = String.raw`'[^']*'|"(?:\\.|[^"\\])*"|\\.`;
/** Where an assignment is one: before a command, or after `export` or `env`. */
const ASSIGNMENT = String.raw`(?<=(?:^|[;&|(\n])\s*(?:(?:export|env)\s+)?(?:\w+=\S*\s+)*)NODE_OPTIONS=`;
const PERMISSION = String.raw`(?<=\bnode\s(?:[^;&|]*\s)?)--(?:experimental-)?permission(?=\s)`;

/** Starts each value that the script gives NODE_OPTIONS with `options`. */
export function prefixNodeOptions(script: string, options: string): string {
  return appendAfter(ASSIGNMENT, script, quote(`${options} `));
}

/** Adds a flag to each Node command that turns the permission model on. */
export function addToPermissions(script: string, flag: string): string {
  return appendAfter(PERMISSION, script, ` ${quote(flag)}`);
}

/** The words of a script that is one plain command. Gives nothing for any other. */
export function wordsOf(script: string): string[] | undefined {
  if (/[;&|`$()\n]/.test(script)) return;
  return script.match(/(?:'[^']*'|"[^"]*"|\S)+/g)?.map((word) => word.replace(/['"]/g, ''));
}

function appendAfter(pattern: string, script: string, addition: string): string {
  const target = new RegExp(`${QUOTED}|(${pattern})`, 'g');
  return script.replace(target, (text, found?: string) => (found ? text + addition : text));
}

function quote(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}
