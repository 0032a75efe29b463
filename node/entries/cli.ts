#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { join } from 'node:path';
import { asLines, oneLine } from '../../src/report/deliver/text';
import { orNothing, setDebug } from '../../src/runtime/attempt';
import { parseArguments, parseAttach, parseWriteTags } from '../cli/arguments';
import { commandFor } from '../cli/command';
import { inheritedDescriptors } from '../cli/descriptors';
import { runInForeground, STOPPING } from '../cli/foreground';
import { helpText } from '../cli/help';
import { keepTraced } from '../cli/launch';
import { withBunPreload } from '../cli/node-options';
import { quote } from '../platform/quote';
import { checkEnvironment, GATE_VARIABLE, RUN_FILE_VARIABLE } from '../tracer/environment';
import { openGate } from '../cli/gate/gate';
import { printAll } from '../cli/output';
import { watchPictures } from '../cli/pictures';
import { openRun, type Run } from '../cli/run';
import { refuseSlips, warningOnLateFlags } from '../cli/slips';

const ROOT = join(__dirname, '..');
const BAD_USAGE = 2;
const CANNOT_RUN = 127;
const NOTHING =
  'trace-dangling: nothing to report. For a race, try --floating: it finds a dropped promise before it fails.';
const FAILED_FOR_REPORT =
  'trace-dangling: the command passed, but one of its processes had a report, so --fail exits 1.';

try {
  main();
} catch (error) {
  fail((error as Error).message, BAD_USAGE);
}

function main(): void {
  // The descriptors are listed before anything here opens one of its own.
  const descriptors = inheritedDescriptors();
  if (process.argv[2] === '--write-tags') return writeTags(process.argv.slice(3));
  const target = parseAttach(process.argv.slice(2));
  if (target) return attach(target.pid, target.variables);
  const invocation = parseArguments(process.argv.slice(2));
  const { show, variables, nodeFlags, rest } = invocation;
  if (show) return console.log(show === 'help' ? helpText() : version());
  refuseSlips(invocation);
  const warning = warningOnLateFlags(invocation);
  if (warning) console.error(oneLine(warning));
  const env = { ...process.env, ...variables };
  // A bad variable gets one line here, in place of a warning from each child.
  const options = checkEnvironment(env);
  if (options.debug) setDebug((text) => console.error(asLines(text)));
  const { program, args, inheritedFlags = [] } = commandFor(nodeFlags, rest);
  const gate = options.floating ? openGate(invocation.gate, options, version()) : undefined;
  // Only the gate cannot do without the folder. Otherwise each process still speaks, and fails, for itself.
  const folder = gate ? openRun() : orNothing(openRun);
  Object.assign(env, gate?.variables, { [RUN_FILE_VARIABLE]: folder?.file, [GATE_VARIABLE]: gate && '1' });
  const launch = keepTraced({ words: [program, ...args], env, cwd: process.cwd() });
  launch.env.NODE_OPTIONS = [launch.env.NODE_OPTIONS, ...inheritedFlags.map(quote)].join(' ');
  launch.env.BUN_OPTIONS = withBunPreload(launch.env.BUN_OPTIONS);
  const pictures = folder && watchPictures(folder.path);
  runInForeground(launch, descriptors, {
    onError: (error) => fail(`trace-dangling: cannot run ${program}: ${error.message}`, CANNOT_RUN),
    onStopRequest: () => pictures?.noteSignal(),
    onExit(end) {
      try {
        if (end.signal ? STOPPING.includes(end.signal) : end.isInterrupted) pictures?.print();
        const run = folder?.read();
        if (run && !gate && !end.isInterrupted && !run.entries.length && isatty(2)) printAll('stderr', [NOTHING]);
        const isClean = run && gate ? gate.finish(run, end) : !hasReports(run);
        if (!options.fail || isClean || end.code !== 0) return end.code;
        if (!gate) printAll('stderr', [FAILED_FOR_REPORT]);
        return 1;
      } catch (error) {
        return fail((error as Error).message, end.code || BAD_USAGE);
      } finally {
        // We may be about to end by the program's signal, which runs no listener for 'exit'.
        folder?.remove();
      }
    },
  });
}

function hasReports(run: Run | undefined): boolean {
  return !!run?.entries.some(({ type }) => type === 'report');
}

function writeTags(argv: string[]): void {
  const { variables, targets } = parseWriteTags(argv);
  const options = checkEnvironment({ ...process.env, ...variables });
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  (require('./tagger.cjs') as typeof import('../tagging/tagger')).writeTags(targets, options);
}

function attach(pid: number, variables: Record<string, string>): void {
  const { json } = checkEnvironment({ ...process.env, ...variables });
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const command = require('./attach.cjs') as typeof import('../attach/command');
  command.attach(pid, json).catch((error: Error) => {
    printAll('stderr', [asLines(error.message)]);
    process.exitCode = BAD_USAGE;
  });
}

function version(): string {
  return (JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as { version: string }).version;
}

function fail(message: string, code: number): never {
  printAll('stderr', [oneLine(message)]);
  process.exit(code);
}
