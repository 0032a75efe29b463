// Runs composed programs in Node or in a page. `run` gives how a program ended, and its reports.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { ENGINES, openEngine } from '../../support/engines.mjs';
import { fixturesOf, folderWith, node, PACKAGE, PRODUCTION, REGISTER, TAGS, writeTags } from '../../support/run.mjs';
import { script, withSite } from '../../support/site.mjs';

const KIT = readFileSync(fixturesOf(import.meta.url)('kit.js'), 'utf8');

const PATIENCE_MS = 5000;

/** Writes the programs to `plain/` and `tagged/` of a new project. */
export async function projectWith(programs) {
  const files = programs.flatMap((code, index) => [
    [`plain/${index}.js`, code],
    [`tagged/${index}.js`, code],
  ]);
  const cwd = folderWith({ 'package.json': '{}', 'node_modules/kit/index.js': KIT, ...Object.fromEntries(files) });
  const { status, stderr } = await writeTags(cwd, 'tagged');
  if (status) throw new Error(stderr);
  return cwd;
}

const IN_NODE = {
  untraced: { folder: 'plain', flags: [] },
  hooks: { folder: 'plain', flags: ['--require', REGISTER] },
  tags: { folder: 'tagged', flags: ['--require', TAGS] },
  floating: { folder: 'plain', flags: ['--require', REGISTER], env: { TRACE_DANGLING_FLOATING: '1' } },
  load: { folder: 'plain', flags: ['--require', PRODUCTION] },
  packages: { folder: 'plain', flags: ['--require', PRODUCTION], env: { TRACE_DANGLING_PACKAGES: '1' } },
};

function openNode() {
  return {
    concurrency: 2,
    async run(cwd, index, way) {
      const { folder, flags, env } = IN_NODE[way];
      const file = `${folder}/${index}.js`;
      const { status, signal, stdout, reports } = await node([...flags, file], { cwd, env, timeout: 20_000 });
      // What a program prints before it crashes depends on which timers are due, so only a clean run is compared.
      return { ending: status === 0 ? sorted(stdout.split('\n')) : `exit ${status ?? signal}`, reports };
    },
    close() {},
  };
}

async function openPage(engine = ENGINES[0]) {
  const site = await withSite(await openEngine(engine));
  const heads = {
    untraced: '',
    hooks: site.tracer(),
    tags: script('trace-dangling/browser-tags.js', 'data-debug') + script('logger.js'),
  };
  return {
    concurrency: 1,
    async run(cwd, index, way) {
      const file = `${way === 'tags' ? 'tagged' : 'plain'}/${index}.js`;
      const files = {
        'trace-dangling/browser-tags.js': readFileSync(path.join(PACKAGE, 'browser-tags.js')),
        'node_modules/kit/index.js': KIT,
        [file]: `{${readFileSync(path.join(cwd, file), 'utf8')}}`,
      };
      const html = heads[way] + script('node_modules/kit/index.js') + script(file);
      const deadline = Date.now() + PATIENCE_MS;
      const isDone = ({ events, reports }) =>
        Date.now() > deadline || (events && (way === 'untraced' || reports.length));
      const { events, notes, reports } = await site.load(html, isDone, { files });
      // A late handler may or may not have come yet.
      return { ending: sorted([events, ...notes.filter((text) => text !== 'handled')]), reports, isSilent: !events };
    },
    close: site.close,
  };
}

/** Timers that are due together run in no fixed order. */
function sorted(lines) {
  return lines.toSorted().join();
}

export const PLATFORMS = { node: openNode, page: openPage };
