// Ways to mistype a command that would otherwise pass in silence, or cost a file.
import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { DECLARATIONS, flagOf, refuse } from '../../src/report/options';
import { orNothing } from '../../src/runtime/attempt';
import type { Invocation } from './arguments';
import { startOfFile, isRunnable, onPath } from './command';
import { scriptsOfPackage } from './package-scripts';

const FLAGS = [...Object.keys(DECLARATIONS).map(flagOf), '--update-baseline', '--baseline', '--sarif'];
/** Many programs have a `--json` or a `--debug` of their own, and few have these. */
const PLAINLY_OURS = /^--(floating|fail|update-?baseline|baseline|sarif|swallowed|standby|pending(-after)?)(=|$)/i;
const LOG_ENDINGS = ['.jsonl', '.ndjson', '.log'];

export function refuseUnknownFlag(written: string): never {
  const letters = (flag: string) => flag.replace(/=[^]*|[-_]/g, '').toLowerCase();
  const meant = FLAGS.find((flag) => letters(flag) === letters(written));
  const help = meant ? `did you mean ${meant}?` : `the options are ${FLAGS.join(', ')} and Node's own`;
  return refuse(`unknown option ${written}; ${help}`);
}

/** Throws for a command that cannot be what was meant. */
export function refuseSlips({ gate, json, rest, lastFlag }: Invocation): void {
  const [target = ''] = rest;
  if (gate.sarif) checkFile('--sarif', gate.sarif, isSarif);
  if (json) checkFile('--json', json, isJsonLines);
  // Whether it is a baseline is checked as it is read.
  if (gate.baseline) checkFile('--baseline', gate.baseline, () => true);

  const isMissing = !!target && target !== '-' && !isRunnable(target);
  if (isMissing && lastFlag === '--packages')
    refuse(`to name packages, write --packages=${target}, with an equals sign`);
  // The system has a `test` of its own, which fails without a word.
  const isSystemsTest = target === 'test' && rest.length === 1 && !orNothing(() => statSync(target).isFile());
  if ((isMissing || isSystemsTest) && Object.hasOwn(scriptsOfPackage(process.cwd()), target))
    refuse(`${target} is a script in package.json. Run it as: trace-dangling npm run ${target}`);
}

/** After `--`, the user has said that the rest is the command's. */
export function warningOnLateFlags({ rest, isSeparated }: Invocation): string | undefined {
  if (isSeparated || rest.some((word) => /trace-(dangling|unhandled)$/.test(word))) return;
  const late = rest.slice(1).filter((word) => PLAINLY_OURS.test(word));
  if (!late.length) return;
  const right = ['trace-dangling', ...late, ...rest.filter((word) => !late.includes(word))].join(' ');
  return `trace-dangling: ${late.join(' ')} went to ${rest[0]}, and not to trace-dangling. Our flags come first: ${right}`;
}

function checkFile(flag: string, file: string, isOurs: (file: string) => boolean): void {
  const stats = orNothing(() => statSync(file));
  const example = `as in ${flag} floating.${flag === '--sarif' ? 'sarif' : flag === '--json' ? 'jsonl' : 'json'}`;
  if (!stats && !extname(file) && onPath(file))
    refuse(`${flag} needs a file's name before the command ${file}, ${example}`);
  if (stats?.isDirectory()) refuse(`${flag} needs a file, and ${file} is a folder. Name a file, ${example}`);
  if (stats?.isFile() && stats.size > 0 && !isOurs(file))
    refuse(`${flag} would write to ${file}, which trace-dangling did not make. Name another file, ${example}`);
}

function isSarif(file: string): boolean {
  return /"driver":\s*\{\s*"name":\s*"trace-dangling"/.test(startOfFile(file));
}

function isJsonLines(file: string): boolean {
  return LOG_ENDINGS.includes(extname(file)) || /^\{"version":\d+,"time"/.test(startOfFile(file));
}
