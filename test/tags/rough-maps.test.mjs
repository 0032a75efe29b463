// Compilers and minifiers leave gaps in their maps. A position in a gap must not give the line before it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encodedMappings, presortedDecodedMap } from '@jridgewell/trace-mapping';
import { markIn } from '../support/marks.mjs';
import { folderWith, node, TAGS, traced, writeTags } from '../support/run.mjs';

const SAVE = 'async function save() { throw new Error("full"); }';

/** `built` is one line. Each of `pairs` maps a piece of it to a piece of the source, and nothing else is mapped. */
function projectWith(source, built, pairs) {
  const segments = pairs.map(([generated, original]) => {
    const above = source.slice(0, source.indexOf(original)).split('\n');
    return [built.indexOf(generated), 0, above.length - 1, above.at(-1).length];
  });
  const map = { version: 3, names: [], sources: ['../src/app.js'], sourcesContent: [source], mappings: [segments] };
  return folderWith({
    'package.json': '{}',
    'src/app.js': source,
    'dist/app.js': `${built}\n//# sourceMappingURL=app.js.map`,
    'dist/app.js.map': JSON.stringify({ ...map, mappings: encodedMappings(presortedDecodedMap(map)) }),
  });
}

const GAPS = {
  'an arrow function’s start': [
    `${SAVE}\nconst other = 1;\nsetTimeout(() => save(1)); // DANGLING`,
    `${SAVE}const other=1;setTimeout(()=>save(1));`,
    [
      [SAVE, SAVE],
      ['const other', 'const other'],
      ['save(1)', 'save(1)'],
    ],
  ],
  'a declaration’s first word': [
    'setTimeout(run);\nasync function run() { // DANGLING\n  throw new Error("full");\n}',
    'setTimeout(run);async function run(){throw new Error("full")}',
    [
      ['setTimeout', 'setTimeout'],
      ['run(){', 'run() {'],
      ['throw', 'throw'],
    ],
  ],
};

for (const [gap, [source, built, pairs]] of Object.entries(GAPS)) {
  test(`a map that leaves out ${gap}`, async () => {
    const cwd = projectWith(source, built, pairs);
    const byHooks = await traced(['dist/app.js'], { cwd });
    await writeTags(cwd, 'dist');
    const byTags = await node(['--require', TAGS, 'dist/app.js'], { cwd });
    const { line } = markIn(source);
    assert.deepEqual([byHooks.reports[0].site?.line, byTags.reports[0].site?.line], [line, line]);
  });
}
