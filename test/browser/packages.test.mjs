// Pages in which a package or the platform has a part in the drop, and the text that their console gets.
import assert from 'node:assert/strict';
import { assertBlames, markIn } from '../support/marks.mjs';
import { inEachEngine, reported, script, source } from '../support/site.mjs';

inEachEngine((it) => {
  it('a bundled package with webpack sources is not taken for the application', async (site) => {
    const [report] = (await site.load(site.tracer() + script('bundled-package.js'), reported())).reports;
    assert.equal(report.site.line, markIn(source('bundled-package.js')).line);
    assert.match(report.advice, /the package viewer/);
  });

  it('a view transition: the call, with the property in the advice', async (site) => {
    const page = script('view-transition.js');
    const plain = await site.load(page, ({ events }) => events);
    const { reports, events } = await site.load(site.tracer() + page, reported());
    assertBlames(reports, `${site.base}/view-transition.js`, source('view-transition.js'));
    assert.deepEqual([events, reports[0].advice.includes('.ready')], [plain.events, true]);
  });

  it('the site and the advice come first', async (site) => {
    const [{ message }] = (await site.load(site.tracer() + script('pages/all-not-awaited.js'), reported())).reports;
    assert.equal(/==== ([\w ]+):/.exec(message)[1], 'Left unhandled at');
  });
});
