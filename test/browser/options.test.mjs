import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { linesOf } from '../support/marks.mjs';
import { fixturesOf } from '../support/run.mjs';
import { inEachEngine, noted, reported, script } from '../support/site.mjs';

const fixture = fixturesOf(import.meta.url);
const inline = (code) => `<script>${code}</script>`;

inEachEngine((it, engine) => {
  it('a late handler gets a report that refers to the first', async (site) => {
    const { reports } = await site.load(site.tracer('data-policy="warn"') + script('late.js'), reported(4));
    assert.deepEqual(
      reports.map(({ kind }) => kind),
      ['unhandled', 'unhandled', 'handled-late', 'handled-late'],
    );
    assert.deepEqual(
      reports.slice(2).map(({ site: { line }, fingerprint }) => [line, fingerprint]),
      linesOf(fixture('late.js'), 'MADE').map((line, at) => [line, reports[at].fingerprint]),
    );
    // WebKit gives no stack for an await in a function that has resumed.
    assert.deepEqual(
      reports.slice(2).flatMap(({ handledAt }) => handledAt?.line ?? []),
      linesOf(fixture('late.js'), 'LATE').slice(0, engine === 'webkit' ? 1 : 2),
    );
  });

  it('deferred waits for a handler, and reports when the page goes', async (site) => {
    const page =
      site.tracer('data-policy="deferred"') +
      script('late.js') +
      inline('window.kept = Promise.reject(new Error("kept"))');
    assert.deepEqual((await site.load(page, noted('done'))).reports, []);
    await site.read('dispatchEvent(new Event("pagehide"))');
    assert.deepEqual(
      (await site.seen(reported())).reports.map(({ description }) => description),
      ['Error: kept'],
    );
  });

  if (engine === 'chromium') {
    it('deferred reports when the promise is collected', async (site) => {
      await site.load(
        site.tracer('data-policy="deferred"') + script('pages/catch-rethrows.js'),
        ({ events }) => events,
      );
      const { reports } = await site.seen((seen) => (site.page.requestGC(), seen.reports.length));
      assert.equal(reports[0].pattern, 'catch-rethrows');
    });
  }

  it('swallowed names the ignored call, and no innocent one', async (site) => {
    const [findings, quiet] = ['findings', 'quiet'].map((name) =>
      fixture(`../../symptoms/fixtures/swallowed/${name}.cjs`),
    );
    const files = { 'findings.js': readFileSync(findings), 'quiet.js': readFileSync(quiet) };
    const expected = linesOf(findings, 'IGNORED');
    const { reports } = await site.load(
      site.tracer('data-swallowed') + script('quiet.js') + script('findings.js'),
      reported(expected.length),
      { files },
    );
    assert.deepEqual(
      reports.map(({ kind, site: { line } }) => [kind, line]),
      expected.map((line) => ['swallowed', line]),
    );
    assert.deepEqual(
      reports.map(({ settledAt }) => settledAt?.line),
      linesOf(findings, 'FIRST'),
    );
  });

  it('standby patches nothing until the first rejection', async (site) => {
    const leak = inline(
      'const leak = () => { note(Promise === (async () => {})().constructor); Promise.reject(new Error("lost")); }; leak(); addEventListener("unhandledrejection", () => setTimeout(leak), { once: true });',
    );
    const { notes, reports } = await site.load(site.tracer('data-standby="TRUE"') + leak, reported(2));
    assert.deepEqual(
      [notes, reports.map(({ site: at }) => at?.line)],
      [
        ['true', 'false'],
        [undefined, 1],
      ],
    );
    assert.match(reports[0].notes[0], /Tracing has begun/);
  });

  it('reads depth and ignore from the tag', async (site) => {
    const code =
      'const deep = (n) => void (n ? deep(n - 1) : Promise.reject("kept")); Promise.reject(new Error("benign 1")); deep(40);';
    const { events, reports } = await site.load(
      site.tracer('data-depth="30" data-ignore="/benign \\d/"') + inline(code),
      reported(),
    );
    assert.deepEqual(
      [events, reports.map(({ promiseStack, sharedStack }) => promiseStack.length + sharedStack.length > 25)],
      [2, [true]],
    );
  });

  it('a bad option is named, and tracing goes on', async (site) => {
    const { notes, printed } = await site.load(
      site.tracer('data-depth="many" data-colour="1" data-pending data-json="x"') + inline('Promise.reject(1)'),
      reported(),
    );
    const text = printed.map(([, line]) => line).join('\n');
    assert.deepEqual([notes, printed.length], [[], 4], text);
    for (const part of [
      /data-depth must be a whole number/,
      /unknown option data-colour/,
      /json works in Node only/,
      /pending works in Node only/,
    ])
      assert.match(text, part);
  });

  it('a failing logger falls back, unseen by the page', async (site) => {
    for (const logger of ['() => { throw 1; }', 'async () => { throw 1; }']) {
      const { events, notes, printed } = await site.load(
        site.tracer() + inline(`setTraceUnhandledLogger(${logger}); Promise.reject(2)`),
        (seen) => seen.printed.length > 1,
      );
      assert.deepEqual([events, notes, printed.length], [1, [], 2]);
    }
  });

  it('a reason with no stack gets the steps that it came through', async (site) => {
    const { reports } = await site.load(
      site.tracer() +
        inline(
          '\nconst first = Promise.reject({ code: 7 });\nconst second = first.then(() => {});\nsecond.then(() => {});',
        ),
      reported(),
    );
    assert.deepEqual(
      reports[0].history.map(({ line }) => line),
      [2, 3, 4],
    );
  });
});
