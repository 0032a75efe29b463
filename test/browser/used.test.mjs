// A page that has been used: earlier calls of the function that fails must not hide the line, or take its place.
import assert from 'node:assert/strict';
import { markIn } from '../support/marks.mjs';
import { inEachEngine, reported, script, source } from '../support/site.mjs';

const lineOf = (word) => markIn(source('used.js'), word).line;

async function reportsAfter(site, steps, count, files) {
  const html = `${site.tracer()}<script>steps = ${JSON.stringify(steps)}</script>${script('used.js')}`;
  return (await site.load(html, reported(count), { files })).reports;
}

inEachEngine((it) => {
  it('an earlier call that worked is no candidate', async (site) => {
    const [report] = await reportsAfter(site, ['works', 'works', 'fails'], 1);
    assert.equal(report.site?.line, lineOf('FAILS'), report.message);
  });

  it('an earlier call that was reported is no candidate', async (site) => {
    const reports = await reportsAfter(site, ['fails', 'works', 'works', 'works', 'failsAfterReport'], 2);
    assert.deepEqual(
      reports.map((report) => report.site?.line),
      [lineOf('FAILS'), lineOf('SECOND')],
    );
  });

  it('an earlier call is no candidate when the next began before its report', async (site) => {
    const slowly = (response) =>
      setTimeout(() => response.writeHead(200, { 'cache-control': 'no-store' }).end(source('used.js')), 500);
    const reports = await reportsAfter(site, ['fails', 'failsAfterReport'], 2, { 'used.js': slowly });
    assert.deepEqual(
      reports.map((report) => report.site?.line),
      [lineOf('FAILS'), lineOf('SECOND')],
    );
  });

  it('a call that has resumed and still waits stays a candidate', async (site) => {
    const [, report] = await reportsAfter(site, ['resumes', 'begins', 'fails'], 2);
    const { site: blamed, candidates = [blamed] } = report;
    assert.ok(
      candidates.some((frame) => frame?.line === lineOf('RESUMES')),
      report.message,
    );
  });

  it('a later call that worked is not blamed for a slow one', async (site) => {
    const [{ site: blamed, candidates = [blamed] }] = await reportsAfter(site, ['slow', 'works'], 1);
    assert.ok(candidates.some(({ line }) => line === lineOf('SLOW')));
  });
});
