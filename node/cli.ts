#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { foregroundChild } from 'foreground-child';
import { oneLine } from '../src/deliver/text';
import { parseArguments } from './cli/arguments';
import { commandFor } from './cli/command';
import { helpText } from './cli/help';
import { readEnvironment } from './environment';

const ROOT = join(__dirname, '..');
const BAD_USAGE = 2;
const CANNOT_RUN = 127;

try {
  main();
} catch (error) {
  fail((error as Error).message, BAD_USAGE);
}

function main(): void {
  const { show, variables, nodeFlags, rest } = parseArguments(process.argv.slice(2));
  if (show) return console.log(show === 'help' ? helpText() : version());
  const env = { ...process.env, ...variables };
  // A bad variable gets one line here, in place of a stack trace from each child.
  readEnvironment(env, () => {});
  const { program, args, inheritedFlags = [] } = commandFor(nodeFlags, rest);
  const preload = ['--require', join(ROOT, 'register.js'), ...inheritedFlags].map(quote).join(' ');
  env.NODE_OPTIONS = `${preload} ${env.NODE_OPTIONS ?? ''}`.trim();
  foregroundChild(program, args, { env }).on('error', (error) => fail(`trace-dangling: cannot run ${program}: ${error.message}`, CANNOT_RUN));
}

function version(): string {
  return (JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as { version: string }).version;
}

/** Quotes a word for NODE_OPTIONS. */
function quote(word: string): string {
  return /[\s"\\]/.test(word) ? `"${word.replace(/["\\]/g, '\\$&')}"` : word;
}

function fail(message: string, code: number): never {
  console.error(oneLine(message));
  process.exit(code);
}
