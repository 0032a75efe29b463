import { DEFAULTS, flagOf, type OptionName } from '../../src/report/options';
import { variableOf } from '../tracer/environment';
import { ATTACH, WRITE_TAGS } from './arguments';

// The help is kept apart from the declarations, so that the browser's file does not carry it. The type keeps it complete.
const HELP: Record<OptionName, [value: string, meaning: string]> = {
  depth: ['<n>', `frames kept per promise (default ${DEFAULTS.depth})`],
  ignore: [
    '<text>',
    "do not report a reason with this text or /RegExp/, or a finding by its path, package or 'callee()'",
  ],
  json: ['<file>', 'append each report to this file as one JSON line'],
  policy: ['<name>', 'native (default), warn (keep running) or deferred (report once no handler can come)'],
  pending: ['', 'at exit, report each promise that was waited for and never settled, harmless ones too'],
  pendingAfter: ['<s>', 'report each wait that has lasted this many seconds, and keep running'],
  swallowed: ['', 'report a resolve, reject or throw that came after the promise had settled'],
  standby: ['', 'capture nothing until the first unhandled rejection'],
  floating: ['', 'report promises that have no handler, before they fail'],
  packages: ['', 'write tags into packages too; --packages=a,b names them'],
  fail: ['', 'exit 1 for a rejection, a finding, or a script that exits half way'],
  debug: ['', 'print each failure of the tracer itself, with its stack'],
};

export function helpText(): string {
  const row = (flag: string, meaning: string) => `  ${flag.padEnd(19)} ${meaning}`;
  return [
    'Usage: trace-dangling [options] [node options] <script or command> [args]',
    `       ${ATTACH}`,
    `       ${WRITE_TAGS}`,
    '',
    'Runs a program, and names the line that left a promise rejection unhandled, or that made it hang.',
    'On Ctrl-C it shows where the program waits, and what keeps it alive.',
    'The Node, Bun and Deno processes that it starts are traced too.',
    '',
    '--attach asks a Node process that is running now where it waits. It needs no set-up.',
    '',
    '--write-tags adds tags to a finished build, and updates its source maps.',
    'trace-dangling/tags can then name the line at little cost, in production too.',
    '',
    'Options:',
    ...Object.entries(HELP).map(([name, [value, meaning]]) => row(`${flagOf(name)} ${value}`, meaning)),
    row('--update-baseline', 'record the present findings, so that only new ones are listed from now on'),
    row('--baseline <file>', 'where they are kept (default trace-dangling-baseline.json, at the root)'),
    row('--sarif <file>', 'write the new findings as SARIF'),
    row('-h, --help', 'show this text'),
    row('-v, --version', 'show the version'),
    '',
    `Each option but the three for findings is also a variable, such as ${variableOf('depth')}.`,
    '',
    'Examples:',
    '  trace-dangling app.js',
    '  trace-dangling --policy warn --import tsx server.ts',
    '  trace-dangling npm test',
    '  trace-dangling --floating --fail npm test',
    '  trace-dangling bun app.ts',
    '  trace-dangling --write-tags dist',
  ].join('\n');
}
