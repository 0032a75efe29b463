// zone.js, loaded before or after us, with a zone that takes each error as Angular's does.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { folderWith, MODULES, PACKAGE, writeTags } from '../support/run.mjs';
import { inEachEngine, script } from '../support/site.mjs';

const ZONE = path.join(MODULES, 'zone.js/bundles/zone.umd.min.js');
const APP = `const fail = (reason) => new Promise((_, reject) => setTimeout(reject, 1, reason));
const DROPS = [
  () => void fail(new Error('call')),
  () => void fail('string').then(() => {}).catch((reason) => { throw reason; }),
  () => void Promise.all([fail(new Error('all'))]),
  () => void Promise.reject(new Error('reject')),
  () => void fetch('/absent').then(() => fail({ code: 1 })),
];
let next = 0;
const zone = Zone.current.fork({
  name: 'app',
  onScheduleTask: (parent, _, target, task) => (note('task', task.source), parent.scheduleTask(target, task)),
  onHandleError(_, __, ___, error) {
    note('taken', error?.rejection ?? error);
    if (next < DROPS.length) zone.run(() => setTimeout(DROPS[next++]));
    else note('done');
    return false;
  },
});
zone.run(() => (fail('handled').catch(() => {}), DROPS[next++]()));`;
const LINES = [3, 4, 5, 6, 7];

const cwd = folderWith({ 'package.json': '{}', 'tagged.js': APP });
await writeTags(cwd, 'tagged.js');
const files = {
  'zone.js': readFileSync(ZONE),
  'app.js': APP,
  'tagged.js': readFileSync(path.join(cwd, 'tagged.js')),
  'trace-dangling/browser-tags.js': readFileSync(path.join(PACKAGE, 'browser-tags.js')),
};

inEachEngine((it) => {
  for (const way of ['hooks', 'tags']) {
    it(`${way} name each line, and the zone sees the same tasks and errors`, async (site) => {
      const isDone = (count) => (seen) => seen.notes.includes('done') && seen.reports.length >= count;
      const plain = await site.load(script('zone.js') + script('app.js'), isDone(0), { files });
      const ours =
        way === 'hooks' ? site.tracer() : script('trace-dangling/browser-tags.js', 'data-debug') + script('logger.js');
      const app = script(way === 'hooks' ? 'app.js' : 'tagged.js');
      for (const head of [ours + script('zone.js'), script('zone.js') + ours]) {
        const seen = await site.load(head + app, isDone(LINES.length), { files });
        assert.deepEqual(seen.notes, plain.notes);
        assert.deepEqual(
          seen.reports.map((report) => report.site?.line),
          LINES,
        );
      }
    });
  }
});
