// The bare command, on programs that hang, exit half way, never exit or are healthy. Their marks:
//   // GUILTY     A report accuses one such line, and none accuses another. With no such mark, nothing is accused.
//   // PATTERN x  That report's pattern.
//   // SHOWN      The text has this line as file:line.
//   // OPEN       After Ctrl-C, a `kept-alive` report names each such line, and none names another.
//   // SAYS x     The text holds x.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { buildSync } from 'esbuild';
import { linesOf } from '../support/marks.mjs';
import { CLI, fixturesOf, folderWith } from '../support/run.mjs';
import { untilStopped } from './stopping.mjs';

const fixture = fixturesOf(import.meta.url, 'programs');

describe('the bare command', { concurrency: 4 }, () => {
  for (const name of readdirSync(fixture())) {
    test(name, async () => {
      const file = fixture(name);
      const noted = (word) => new RegExp(`// ${word} (.*)`).exec(readFileSync(file, 'utf8'))?.[1];
      const guilty = linesOf(file, 'GUILTY');
      const { reports, stderr } = await untilStopped([CLI, file], { expectsReport: guilty.length > 0 });
      const accusing = reports.filter(({ kind }) => kind !== 'kept-alive');
      assert.deepEqual(
        accusing.map(({ pattern, site }) => [pattern, guilty.includes(site?.line)]),
        guilty.length ? [[noted('PATTERN'), true]] : [],
        stderr,
      );
      for (const line of linesOf(file, 'SHOWN')) assert.ok(stderr.includes(`${name}:${line}:`), stderr);
      assert.ok(stderr.includes(noted('SAYS') ?? ''), stderr);
      const open = reports.filter(({ kind }) => kind === 'kept-alive').map(({ site }) => site.line);
      if (linesOf(file, 'OPEN').length) assert.deepEqual(open.sort(), linesOf(file, 'OPEN').sort(), stderr);
    });
  }
});

test('a lock of the application’s own names its holder after a compiler has lowered it', async () => {
  const cwd = folderWith();
  const source = fixture('own-lock-error-path.cjs');
  buildSync({ entryPoints: [source], outfile: `${cwd}/out.cjs`, target: 'es2015', sourcemap: true });
  const { reports } = await untilStopped([CLI, 'out.cjs'], { cwd, expectsReport: true });
  assert.deepEqual([reports[0].pattern, reports[0].site.line], ['not-released', ...linesOf(source, 'GUILTY')]);
});
