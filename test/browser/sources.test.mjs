// How a page's scripts and maps are read.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before } from 'node:test';
import { minify } from 'terser';
import { build, createServer, preview } from 'vite';
import { assertBlames, markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith } from '../support/run.mjs';
import { inEachEngine, reported, script, source } from '../support/site.mjs';

const NAMES = ['async-missing-await.js', 'shared-error-then.js', 'for-each.js'];
const root = fixturesOf(import.meta.url)('vite');
const servers = [];

before(async () => {
  const loopback = { host: '127.0.0.1', port: 0 };
  const config = {
    root,
    logLevel: 'error',
    cacheDir: path.join(folderWith(), 'node_modules/.vite'),
    build: { sourcemap: true, outDir: folderWith() },
    server: loopback,
    preview: loopback,
  };
  await build(config);
  servers.push(await (await createServer(config)).listen(), await preview(config));
});
after(() => Promise.all(servers.map((server) => server.close())));

inEachEngine((it) => {
  it('reads inline scripts and modules', async (site) => {
    for (const name of NAMES) {
      const text = source(`pages/${name}`);
      for (const type of ['', 'type="module"']) {
        const { reports } = await site.load(
          `${site.tracer()}<p>It's <b>not</b> code: \`/*</p><script ${type}>${text}</script>`,
          reported(),
        );
        assertBlames(reports, `${site.base}/page.html`, text);
      }
      assertBlames(
        (await site.load(site.tracer() + script(`pages/${name}`, 'type="module"'), reported())).reports,
        `${site.base}/pages/${name}`,
        text,
      );
    }
  });

  it('never requests the page again', async (site) => {
    const text = source(`pages/${NAMES[0]}`);
    const moves = (to) => `<script>history.pushState(0, '', '/${to}')</script>`;
    site.requests.length = 0;
    const { reports } = await site.load(
      `${site.tracer()}\n\n<p\n>a</p>\n${moves('moved')}<script>${text}</script>${moves('on')}`,
      reported(),
    );
    assertBlames(reports, `${site.base}/moved`, `\n\n\n\n${text}`);
    assert.deepEqual(
      site.requests.filter((name) => /page\.html|moved/.test(name)),
      ['page.html'],
    );
  });

  it('finds the line in a script that the page does not read as UTF-8', async (site) => {
    // Minified, a column that is off falls on one of the later lines.
    const greeting = `globalThis.greeting = '${'grüß dich, 世界 '.repeat(5)}';\n`;
    const text = greeting + source(`pages/${NAMES[1]}`) + 'Promise.resolve().then(() => {});\n'.repeat(4);
    const sourceMap = { includeSources: true, url: 'app.js.map' };
    const { code, map } = await minify({ 'app.ts': text }, { sourceMap });
    const served = (type, body) => (response) => response.writeHead(200, { 'content-type': type }).end(body);
    const cases = [
      { page: 'windows-1252' },
      { page: 'windows-1252', attributes: 'type="module"' },
      { page: 'windows-1252', attributes: 'charset="utf-8"' },
      { page: 'windows-1252', header: '; charset=utf-8' },
      { page: 'windows-1252', mark: '\ufeff' },
      { page: 'utf-8', header: '; charset=iso-8859-1' },
    ];
    for (const { page, attributes, header = '', mark = '' } of cases) {
      const html = `<!doctype html>${script('recorder.js')}${site.tracer()}${script('app.js', attributes)}`;
      const files = {
        'page.html': served(`text/html; charset=${page}`, html),
        'app.js': served(`text/javascript${header}`, mark + code),
        'app.js.map': map,
      };
      const { reports } = await site.load('', reported(), { files });
      assertBlames(reports, `${site.base}/app.ts`, text);
    }
  });

  it('follows a redirect, and a SourceMap header, to the map', async (site) => {
    const text = source(`pages/${NAMES[1]}`);
    const { code, map } = await minify({ 'app.ts': text }, { sourceMap: { includeSources: true } });
    const files = {
      'latest.js': (response) => response.writeHead(302, { location: '/v2/app.js' }).end(),
      'v2/app.js': (response) =>
        response.writeHead(200, { 'content-type': 'text/javascript', sourcemap: 'maps/app.map' }).end(code),
      'v2/maps/app.map': map,
    };
    const { reports } = await site.load(site.tracer() + script('latest.js'), reported(), { files });
    assertBlames(reports, `${site.base}/v2/maps/app.ts`, text);
  });

  it('maps a minified script, by an inline map or a file', async (site) => {
    for (const [index, name] of NAMES.entries()) {
      const text = source(`pages/${name}`);
      const { code, map } = await minify(
        { [`src/${name}`]: text },
        { sourceMap: { url: index ? 'inline' : 'app.js.map', includeSources: true } },
      );
      const { reports } = await site.load(site.tracer() + script('app.js'), reported(), {
        files: { 'app.js': code, 'app.js.map': map },
      });
      assertBlames(reports, `${site.base}/src/${name}`, text);
      assert.match(reports[0].codeFrame, /> +\d+ \|.*DANGLING/);
    }
  });

  it('reads an index map, and blames nothing on its ignoreList', async (site) => {
    const parts = {
      'vendor/emitter.js': 'function emit(listener) {\n  listener();\n}',
      'app.js': 'emit(\n  () => Promise.reject(new Error("lost")), // DANGLING\n);',
    };
    const built = await Promise.all(
      Object.entries(parts).map(([name, text]) => minify({ [name]: text }, { sourceMap: { asObject: true } })),
    );
    const sections = built.map(({ map }, line) => ({
      offset: { line, column: 0 },
      map: { ...map, ignoreList: line ? [] : [0] },
    }));
    const files = {
      'all.js': `${built.map(({ code }) => code).join('\n')}\n//# sourceMappingURL=all.map`,
      'all.map': JSON.stringify({ version: 3, sections }),
    };
    const { reports } = await site.load(site.tracer() + script('all.js'), reported(), { files });
    assertBlames(reports, `${site.base}/app.js`, parts['app.js']);
  });

  it('fetches only the scripts in the trace, once', async (site) => {
    const files = {
      'leaks.js': 'Promise.reject(1);\nsetTimeout(() => { Promise.reject(2); }, 50);',
      'other.js': '(async () => await Promise.resolve())()',
    };
    site.requests.length = 0;
    await site.load(site.tracer() + script('other.js') + script('leaks.js'), reported(2), { files });
    assert.deepEqual(site.requests.filter((name) => /^(other|leaks)/.test(name)).sort(), [
      'leaks.js',
      'leaks.js',
      'other.js',
    ]);
  });

  it('reports without a source that never comes, or a map that is broken', async (site) => {
    let served = 0;
    const files = {
      'slow.js': (response) =>
        served++ ||
        response
          .writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'no-store' })
          .end('\nPromise.reject(1);'),
      'broken.js': '\nPromise.reject(2);\n//# sourceMappingURL=page.html',
    };
    const { events, reports } = await site.load(site.tracer() + script('slow.js') + script('broken.js'), reported(2), {
      files,
    });
    assert.deepEqual(
      [
        events,
        ...reports.map(({ site: { line }, codeFrame, notes }) => [line, !!codeFrame, /Could not read/.test(notes)]),
      ],
      [2, [2, false, true], [2, true, true]],
    );
  });

  it('names the TypeScript line of a Vite app, served and built', async (site) => {
    const { line, pattern } = markIn(readFileSync(path.join(root, 'cart.ts'), 'utf8'));
    for (const server of servers) {
      await site.visit(server.resolvedUrls.local[0]);
      const { reports } = await site.seen((seen) => seen?.reports.length);
      assert.deepEqual(
        reports.map((report) => [path.basename(report.site?.file ?? ''), report.site?.line, report.pattern]),
        [['cart.ts', line, pattern]],
        reports[0].message,
      );
      assert.doesNotMatch(reports[0].message, /trace-dangling/);
    }
  });
});
