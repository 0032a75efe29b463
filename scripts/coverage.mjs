// npm run coverage [-- <the arguments of npm test>]
// Lists the lines of src/ and node/ that no process of the tests ran. Each process leaves V8's counts for the built files,
// and their source maps lead back to the source. Pages are not measured.
import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { eachMapping, TraceMap } from '@jridgewell/trace-mapping';
import { install, ROOT, run } from './set-up.mjs';

const DIST = path.join(ROOT, 'dist');
const BUILT_FILE = /trace-dangling\/dist\/([\w-]+\.cjs)$/;
const COLLECT_EVERY_MS = 2000;

await install();
run('npm', ['run', '--silent', 'build'], { env: { ...process.env, FOR_COVERAGE: '1' } });

/** For each built file: its text, and a 1 for each character that ran. */
const bundles = new Map(
  readdirSync(DIST)
    .filter((name) => name.endsWith('.cjs') && !/browser|react-native/.test(name))
    .filter((name) => readdirSync(DIST).includes(`${name}.map`))
    .map((name) => [name, readFileSync(path.join(DIST, name), 'utf8')])
    .map(([name, text]) => [name, { text, ran: new Uint8Array(text.length) }]),
);

const counts = mkdtempSync(path.join(tmpdir(), 'coverage-'));
const env = { ...process.env, NODE_V8_COVERAGE: counts };
const tests = spawn(process.execPath, ['scripts/test.mjs', ...process.argv.slice(2)], {
  cwd: ROOT,
  env,
  stdio: 'inherit',
});
// A run leaves gigabytes of counts, so they are taken as they come.
do {
  await setTimeout(COLLECT_EVERY_MS);
  collect();
} while (tests.exitCode === null && !tests.signalCode);
rmSync(counts, { recursive: true });
print(linesOfSources());
// This build is not the one to test or publish.
rmSync(DIST, { recursive: true });

function collect() {
  for (const file of readdirSync(counts).map((name) => path.join(counts, name))) {
    const text = readFileSync(file, 'utf8');
    let scripts;
    try {
      scripts = JSON.parse(text).result;
    } catch {
      // Its process is still writing it.
      continue;
    }
    rmSync(file);
    for (const { url, functions } of scripts) markWhatRan(bundles.get(BUILT_FILE.exec(url)?.[1]), functions);
  }
}

/** V8 lists a range before those inside it, whose counts then replace its own. */
function markWhatRan(bundle, functions) {
  if (!bundle) return;
  const ran = new Uint8Array(bundle.text.length);
  for (const { startOffset, endOffset, count } of functions.flatMap(({ ranges }) => ranges))
    ran.fill(count ? 1 : 0, startOffset, endOffset);
  for (let offset = 0; offset < ran.length; offset++) bundle.ran[offset] |= ran[offset];
}

/** For each source, whether each of its lines of code ran in any of the built files that hold it. */
function linesOfSources() {
  const sources = new Map();
  for (const [name, { text, ran }] of bundles) {
    const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    eachMapping(new TraceMap(readFileSync(path.join(DIST, `${name}.map`), 'utf8')), (mapping) => {
      const source = /^\.\.\/((src|node)\/.*)/.exec(mapping.source)?.[1];
      const offset = lineStarts[mapping.generatedLine - 1] + mapping.generatedColumn;
      if (!source || !/[\w$]/.test(text[offset])) return;
      const lines = sources.get(source) ?? new Map();
      sources.set(source, lines.set(mapping.originalLine, lines.get(mapping.originalLine) || !!ran[offset]));
    });
  }
  return sources;
}

function print(sources) {
  let [all, missed] = [0, 0];
  console.log('\nLines that did not run:');
  for (const source of [...sources.keys()].sort()) {
    const lines = [...sources.get(source)]
      .flatMap(([line, ran]) => (ran ? [] : line))
      .sort((one, other) => one - other);
    if (lines.length) console.log(`${source}: ${lines.join(' ')}`);
    all += sources.get(source).size;
    missed += lines.length;
  }
  console.log(`\n${all - missed} of ${all} lines ran (${((100 * (all - missed)) / all).toFixed(1)}%).`);
}
