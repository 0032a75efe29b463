// Runs the examples in the docs, and compares what they print with what the docs show.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { blocksBySection } from '../support/docs.mjs';
import { CLI, fixturesOf, folderWith, MODULES, node, ROOT } from '../support/run.mjs';

const fixture = (name) => readFileSync(fixturesOf(import.meta.url)(name), 'utf8');
const read = (file) => readFileSync(path.join(ROOT, file), 'utf8');
const codes = (blocks) => blocks.map(({ code }) => code);

async function runExample(name, code, flags = []) {
  const cwd = folderWith({
    [name]: code,
    'store.mjs': fixture('store.mjs'),
    'node_modules/metrics/index.js': fixture('metrics.cjs'),
  });
  symlinkSync(path.join(MODULES, 'sinon'), path.join(cwd, 'node_modules/sinon'));
  const result = await node([CLI, ...flags, name], { cwd });
  return { ...result, text: result.stderr.replaceAll(cwd, '/app').replace(/\(node:\d+\)/, '(node:4242)') };
}

function assertShows(text, excerpt) {
  const flush = (lines) => lines.replace(/^ +(?=\S)/gm, '');
  assert.ok(excerpt.length > 50 && flush(text).includes(flush(excerpt)), text);
}

describe('each pattern: the broken example gets that report, and the fixed one none', { concurrency: 2 }, () => {
  const [[, [preamble]], ...patterns] = Object.entries(blocksBySection('docs/patterns.md'));
  test('none is left out', () => {
    const declared = /type Pattern =([^;]*)/.exec(read('src/analysis/advice.ts'))[1].match(/[a-z-]+/g);
    assert.deepEqual(
      patterns.map(([name]) => name),
      declared.filter((name) => !(name in blocksBySection('docs/hangs.md'))),
    );
  });
  for (const [pattern, blocks] of patterns) {
    test(pattern, async () => {
      const [broken, shown, fixed] = codes(blocks);
      const flags = pattern === 'returned-in-try' ? ['--floating'] : [];
      const before = await runExample('app.mjs', preamble.code + broken, flags);
      assert.equal(before.reports[0].pattern, pattern);
      assertShows(before.text, shown);
      const after = await runExample('app.mjs', preamble.code + fixed, flags);
      assert.deepEqual([after.status, after.reports], [0, []]);
    });
  }
});

test('each symptom', async () => {
  const sections = blocksBySection('docs/symptoms.md');
  const [program, command, shown] = codes(sections['An error vanishes']);
  assertShows((await runExample('app.js', program, command.match(/--\w+/g))).text, shown);
  const [recipe] = codes(sections['One dropped promise takes my server down']);
  assert.ok(read('test/symptoms/fixtures/policy/fastify.cjs').includes(`// RECIPE\n${recipe}// END`));
});

test('the README shows the demo and its real report', async () => {
  const [program, , shown] = codes(Object.values(blocksBySection('README.md'))[0]);
  assert.equal(program, read('examples/app.js'));
  assertShows((await runExample('app.js', program)).text, shown.replace(/^\$.*\n/, ''));
});

test('the README shows a real finding', async () => {
  const shown = codes(blocksBySection('README.md')['Which way']).at(-1);
  const program = read('examples/app.js').replace("name: 'Ada'", 'id: 3');
  assert.equal((await runExample('app.js', program, ['--floating'])).text, shown.replace(/^\$.*\n/, ''));
});

test('every link leads to a page and a heading', () => {
  const pages = readdirSync(path.join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  for (const page of ['README.md', 'CONTRIBUTING.md', ...pages.map((name) => `docs/${name}`)]) {
    for (const [link, file, anchor] of read(page).matchAll(/]\(([\w./-]*)(?:#([\w-]+))?\)/g)) {
      const target = file ? path.join(path.dirname(page), file) : page;
      assert.ok(existsSync(path.join(ROOT, target)), `${page}: ${link}`);
      const anchors = read(target)
        .match(/(?<=^#+ ).*/gm)
        ?.map((title) =>
          title
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-'),
        );
      assert.ok(!anchor || anchors.includes(anchor), `${page}: ${link}`);
    }
  }
});
