// A child process inherits Node's flags, and looks for a preload's package from its own working directory.
import { pathToFileURL } from 'node:url';
import { quote } from '../../platform/quote';

const NAME = String.raw`trace-(?:dangling|unhandled)/production`;
const WHOLE_FLAG = new RegExp(String.raw`^(--import|--require|-r)(=| )${NAME}$`);
const FLAG_IN_TEXT = new RegExp(String.raw`(?<!\S)(--import|--require|-r)(=| +)("?)${NAME}\3(?!\S)`, 'g');

/** Puts `file` in place of the package's name in those flags, so that a child starts in any folder. */
export function pinPreload(file: string): void {
  const specifierFor = (flag: string) => (flag === '--import' ? pathToFileURL(file).href : file);
  const { execArgv, env } = process;
  for (const [index, word] of execArgv.entries()) {
    const [, flag, separator] = WHOLE_FLAG.exec(word) ?? WHOLE_FLAG.exec(`${execArgv[index - 1]} ${word}`) ?? [];
    if (flag) execArgv[index] = (separator === '=' ? `${flag}=` : '') + specifierFor(flag);
  }
  const pinned = env.NODE_OPTIONS?.replace(FLAG_IN_TEXT, (_, flag: string) => `${flag} ${quote(specifierFor(flag))}`);
  if (pinned !== env.NODE_OPTIONS) env.NODE_OPTIONS = pinned;
}
