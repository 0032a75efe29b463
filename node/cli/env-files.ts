// Node takes NODE_OPTIONS from an --env-file only when the variable is not set, and we set it.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import util from 'node:util';
import { orNothing } from '../../src/runtime/attempt';

const FLAG = /^--env-file(?:-if-exists)?(?:=([^]*))?$/;

/** The NODE_OPTIONS that Node would get from the files that these arguments name. The last file wins. */
export function optionsInEnvFiles(args: string[], cwd: string): string | undefined {
  const files = args.flatMap((arg, index) => {
    const match = FLAG.exec(arg);
    return (match && (match[1] ?? args[index + 1])) ?? [];
  });
  return files
    .map((file) => orNothing<NodeJS.ProcessEnv>(() => ({ ...util.parseEnv(readFileSync(resolve(cwd, file), 'utf8')) })))
    .findLast((variables) => variables?.NODE_OPTIONS !== undefined)?.NODE_OPTIONS;
}
