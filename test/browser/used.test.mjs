// A page that has been used: earlier calls of the function that fails must not hide the line, or take its place.
import assert from 'node:assert/strict';
import { markIn } from '../support/marks.mjs';
import { inEachEngine, reported, script, source } from '../support/site.mjs';

const lineOf = (word) => markIn(source('used.js'), word).line;

async function reportsAfter(site, steps, count) {
  const html = `${site.tag()}<script>steps = ${JSON.stringify(steps)}</script>${script('used.js')}`;
  return (await site.load(html, reported(count))).reports;
}

inEachEngine((it) => {
  it('an earlier call that worked is no candidate', async (site) => {
    const [report] = await reportsAfter(site, ['works', 'works', 'fails'], 1);
    assert.equal(report.site?.line, lineOf('FAILS'), report.message);
  });

  it('an earlier call that was reported is no candidate', async (site) => {
    const reports = await reportsAfter(site, ['fails', 'works', 'works', 'works', 'slow'], 2);
    assert.deepEqual(
      reports.map((report) => report.site?.line),
      [lineOf('FAILS'), lineOf('SLOW')],
    );
  });

  it('a later call that worked is not blamed for a slow one', async (site) => {
    const [{ site: blamed, candidates = [blamed] }] = await reportsAfter(site, ['slow', 'works'], 1);
    assert.ok(candidates.some(({ line }) => line === lineOf('SLOW')));
  });
});
