// Each page marks the line at fault, or the candidates, or has neither and must get no report.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { assertBlames, linesOf, markIn } from '../support/marks.mjs';
import { fixturesOf } from '../support/run.mjs';
import { inEachEngine, reported, script, source } from '../support/site.mjs';

const fixture = fixturesOf(import.meta.url, 'pages');
/** These reject while a wrapper of ours is the running script, or note what a page can see. */
const SENSITIVE = [
  'fetch-bad-url.js',
  'executor-throws-string.js',
  'all-not-awaited.js',
  'async-missing-await.js',
  'quiet-page.js',
  'quiet-specification.js',
];

async function check(site, name, element, headers) {
  const text = source(`pages/${name}`);
  const candidates = linesOf(fixture(name), 'CANDIDATE');
  const leaks = !name.startsWith('quiet-');
  const plain = await site.load(script(`pages/${name}`), ({ events }) => events || !leaks, { headers });
  const { reports, events, notes, printed } = await site.load(element + script(`pages/${name}`), reported(+leaks), {
    headers,
  });
  assert.deepEqual({ events, notes, printed }, { events: plain.events, notes: plain.notes, printed: [] });
  if (markIn(text)) assertBlames(reports, `${site.base}/pages/${name}`, text);
  else
    assert.deepEqual(
      reports.map((report) => [report.site, report.candidates?.map(({ line }) => line).sort((a, b) => a - b) ?? []]),
      leaks ? [[undefined, candidates]] : [],
    );
}

inEachEngine((it) => {
  for (const name of readdirSync(fixture())) it(name, (site) => check(site, name, site.tracer()));

  it('a script element without crossorigin gives the same results, under a strict CSP too', async (site) => {
    for (const name of SENSITIVE)
      await check(site, name, site.tracer(''), { 'content-security-policy': `script-src 'self' ${site.cdn}` });
  });
});
