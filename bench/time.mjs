import { execFileSync } from 'node:child_process';
import { interleave, formatRatio, printTable, timesUntraced } from './rounds.mjs';
import { loadServer } from './server.mjs';
import { SUBJECTS } from './subjects.mjs';

const ROUNDS = 3;
const program =
  (file, ...args) =>
  ({ flags, env, loads }) =>
    Number(execFileSync(process.execPath, [...flags, `${loads}/${file}`, ...args], { env, stdio: 'pipe' }));
const LOADS = {
  'await loop': program('loop.cjs', 'await'),
  'then chain': program('loop.cjs', 'then'),
  'return chain': program('loop.cjs', 'return'),
  callback: program('loop.cjs', 'handed'),
  server: async (subject) => (await loadServer(subject)).cpu,
  parser: program('parse.mjs'),
  storm: program('storm.cjs'),
};
/** For these loads, the other subjects show nothing new, or print every repeat of a storm. */
const FEW_SUBJECTS = {
  storm: ['untraced', 'tags', 'trace-dangling'],
  'return chain': ['untraced', 'tags'],
  callback: ['untraced', 'tags'],
};

const TARGETS = [
  [
    'tags',
    'untraced',
    { 'await loop': 1.25, 'then chain': 1.15, 'return chain': 1.5, callback: 1.5, server: 1.1, parser: 1.25 },
  ],
  ['tags, no runtime', 'untraced', { parser: 1.25 }],
  ['trace-dangling', 'untraced', { storm: 4 }],
  ['tags', 'trace-unhandled', { server: 1 }],
  ['tags at load', 'untraced', { server: 1.1 }],
  ['packages at load', 'untraced', { server: 1.1 }],
  ['tags at load', 'trace-unhandled', { server: 1 }],
  ['floating', 'trace-dangling', { server: 1.5 }],
  ['trace-dangling', 'floor', { 'await loop': 1.15, 'then chain': 1.15, server: 1.15 }],
  ['bare command', 'floor', { server: 1.3 }],
  ['trace-dangling', 'trace', { 'await loop': 0.25, 'then chain': 0.25, server: 0.5 }],
  ['trace-dangling', 'trace-unhandled', { 'then chain': 1.1 }],
  ['standby', 'untraced', { server: 1.1 }],
];

export async function measure() {
  const times = {};
  for (const [load, run] of Object.entries(LOADS)) {
    const names = FEW_SUBJECTS[load] ?? Object.keys(SUBJECTS);
    times[load] = await interleave(names, ROUNDS, (name) => run(SUBJECTS[name]));
  }
  printTable('Time, untraced = 1', times, timesUntraced);

  const ratios = (load) =>
    Object.fromEntries(
      TARGETS.map(([one, other, limits]) => [
        `${one} / ${other}`,
        [times[load][one] / times[load][other], limits[load]],
      ]),
    );
  printTable(
    'Ratio (target)',
    Object.fromEntries(Object.keys(LOADS).map((load) => [load, ratios(load)])),
    ([ratio, limit]) => formatRatio(ratio) + (limit ? ` (${ratio > limit ? 'MISSES ' : ''}${limit})` : ''),
  );
}
