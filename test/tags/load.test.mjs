// `trace-dangling/production`, which tags modules as they load.
import assert from 'node:assert/strict';
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertBlames } from '../support/marks.mjs';
import { CLI, folderWith, MODULES, node, ROOT, run, writeTags } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';
import { binaryOf, runIn } from '../support/runtimes.mjs';
import { blocksBySection } from '../support/docs.mjs';

const PRODUCTION = 'trace-dangling/production';
const PLAIN = "async function save() { await null; throw new Error('full'); }\nsave(); // DANGLING floating-call\n";
const TYPED = `interface Row { id: number }
type Make = () => Row
const save = async <T extends Row>(row: T): Promise<Make> => { await null; throw new Error('full' + row.id); };
const run = (row: Row): (() => void) => () => {
  save<Row>(row!) as unknown; // DANGLING floating-call
};
run({ id: 1 } satisfies Row)();
`;

function project(files, type) {
  const cwd = folderWith({ 'package.json': JSON.stringify({ type }), ...files });
  mkdirSync(path.join(cwd, 'node_modules'), { recursive: true });
  for (const name of ['trace-dangling', '@sentry'])
    symlinkSync(path.join(MODULES, name), path.join(cwd, 'node_modules', name));
  symlinkSync(path.join(ROOT, 'node_modules/tsx'), path.join(cwd, 'node_modules/tsx'));
  return cwd;
}

const cacheOf = (cwd) => path.join(cwd, 'cache/trace-dangling');
const optionsFor = (cwd, env) => ({ cwd, env: { XDG_CACHE_HOME: path.join(cwd, 'cache'), ...env } });
const loaded = (cwd, args, env) => node(['--import', PRODUCTION, ...args], optionsFor(cwd, env));
const withoutIds = (text) => text.replace(/\(node:\d+\)/g, '');

describe('names the line', { concurrency: 2 }, () => {
  const FILES = {
    'drop.cjs': PLAIN,
    'drop.mjs': PLAIN,
    'imports.mjs': "import './drop.cjs';",
    'nested.mjs': "import './requires.cjs';",
    'requires.cjs': "require('./drop.cjs');",
    'dynamic.cjs': "import('./drop.mjs');",
    'later.cjs': "setTimeout(() => require('./dynamic.cjs'));",
    'moves.cjs': "process.chdir(require('node:os').tmpdir()); require('./dynamic.cjs');",
    'launcher.cjs': "process.argv[1] = `${__dirname}/drop.mjs`; require('node:module').runMain();",
    'evaluates.cjs': "eval(require('node:fs').readFileSync('dynamic.cjs', 'utf8'));",
    'compiles.cjs': "new Function(require('node:fs').readFileSync('dynamic.cjs', 'utf8'))();",
    'worker.cjs': "new (require('node:worker_threads').Worker)('./drop.mjs').on('error', () => {});",
  };
  const REACH_COMMON_JS = ['drop.cjs', 'imports.mjs', 'nested.mjs', 'requires.cjs'];
  for (const flag of ['--import', '--require']) {
    for (const entry of Object.keys(FILES)) {
      test(`${flag}, ${entry}, with an empty cache and a full one`, async () => {
        const options = optionsFor(project(FILES));
        for (let start = 0; start < 2; start++) {
          const { reports } = await node([flag, PRODUCTION, entry], options);
          assertBlames(reports, REACH_COMMON_JS.includes(entry) ? 'drop.cjs' : 'drop.mjs', PLAIN);
        }
      });
    }
  }

  for (const type of ['module', 'commonjs']) {
    const orders = [[PRODUCTION, 'tsx'], ['tsx', PRODUCTION], [PRODUCTION]];
    for (const order of orders) {
      test(
        `TypeScript as ${type}, with ${order.join(' and then ')}`,
        needsNode(order.includes('tsx') ? 20 : 22),
        async () => {
          const flags = order.flatMap((name) => ['--import', name]);
          const { reports, stderr } = await node([...flags, 'app.ts'], optionsFor(project({ 'app.ts': TYPED }, type)));
          assertBlames(reports, 'app.ts', TYPED);
          assert.doesNotMatch(stderr, /left without tags/);
        },
      );
    }
  }

  test('beside Sentry, whose loader is OpenTelemetry’s', async () => {
    const sentry =
      "import * as Sentry from '@sentry/node'; Sentry.init({ dsn: 'http://key@127.0.0.1/1', transport: () => ({ send: async () => ({}), flush: async () => true }) });";
    const cwd = project({
      'sentry.mjs': sentry,
      'app.mjs': `import 'node:http'; import './lib.cjs'; ${PLAIN}`,
      'lib.cjs': "require('./data.json'); Object.keys(require.cache);",
      'data.json': '{}',
    });
    for (const order of [
      [PRODUCTION, './sentry.mjs'],
      ['./sentry.mjs', PRODUCTION],
    ]) {
      const { reports } = await node([...order.flatMap((name) => ['--import', name]), 'app.mjs'], optionsFor(cwd));
      assertBlames(reports, 'app.mjs', PLAIN);
    }
  });

  test('in a workspace’s package behind a link, and never in an installed one', async () => {
    const cwd = project({
      'package.json': '{ "workspaces": ["packages/*"] }',
      'packages/store/package.json': '{}',
      'packages/store/index.js': PLAIN,
      'node_modules/installed/index.js': 'module.exports = () => run();',
      'app.js': "console.log(String(require('installed'))); require('store');",
    });
    symlinkSync('../packages/store', path.join(cwd, 'node_modules/store'));
    const { reports, stdout } = await loaded(cwd, ['app.js']);
    assertBlames(reports, 'packages/store/index.js', PLAIN);
    assert.equal(stdout, '() => run()\n');
  });
});

describe('the commands in the docs', { concurrency: 2 }, () => {
  const programs = {
    node: [process.execPath],
    bun: [binaryOf('Bun')],
    'trace-dangling': [process.execPath, CLI],
    deno: [binaryOf('Deno')],
  };
  const sections = blocksBySection('docs/production.md');
  for (const title of ['Node', 'tsx', 'Bun', 'Deno']) {
    test(title, async () => {
      const [command, ...args] = sections[title][0].code
        .trim()
        .split(' ')
        .flatMap((word) => programs[word] ?? word);
      const files = { 'app.js': PLAIN, 'app.ts': TYPED };
      const { reports } = await run(command, args, optionsFor(project(files), { DENO_NO_UPDATE_CHECK: '1' }));
      assertBlames(reports, args.at(-1), files[args.at(-1)]);
    });
  }
});

describe('the program cannot tell', { concurrency: 2 }, () => {
  async function assertSame(cwd, args) {
    const [plain, ours] = [await node(args, { cwd }), await loaded(cwd, args, { TRACE_DANGLING_DEBUG: '' })];
    const endingOf = ({ status, stdout, stderr }) => [status, stdout, withoutIds(stderr).replace(/^ +at .*\n/gm, '')];
    assert.deepEqual(endingOf(ours), endingOf(plain));
    return plain;
  }

  test('exports, import.meta, require, lines in stacks and warnings', async () => {
    const cwd = project({
      'lib.cjs':
        'const make = globalThis.structuredClone; module.exports = { list: make([]).concat(), keys: Object.keys(require) };',
      'app.js': `import * as lib from './lib.cjs'; const log = console.log;
        log(Object.keys(lib), lib.default, import.meta.url, Object.keys(import.meta));
        log(new Error().stack.match(/app\\.js:\\d+/g));`,
    });
    await assertSame(cwd, ['--experimental-detect-module', 'app.js']);
  });

  test('the message that assert makes from its own call', async () => {
    const cwd = project({
      'app.js': `const assert = require('node:assert');
        for (const name of ['assert', 'ok']) {
          try {
            if (name === 'ok') assert.ok(globalThis.check?.(name) || process.listenerCount(name));
            assert(process.listenerCount(name));
          } catch (error) {
            console.log(error.message);
          }
        }`,
    });
    assert.match((await assertSame(cwd, ['app.js'])).stdout, /assert\(process\.listenerCount\(name\)\)/);
  });

  test('a source map, also in another folder', async () => {
    const cwd = project({
      'src/app.ts': 'const log: any = console.log;\nlog(1); log(new Error().stack!.match(/\\S*app\\.ts:\\d+:\\d+/g));',
    });
    buildSync({
      absWorkingDir: cwd,
      entryPoints: ['src/app.ts'],
      outdir: 'maps',
      sourcemap: true,
      minifyWhitespace: true,
    });
    const code = readFileSync(path.join(cwd, 'maps/app.js'), 'utf8').replace('URL=', 'URL=maps/');
    writeFileSync(path.join(cwd, 'app.js'), code);
    assert.match((await assertSame(cwd, ['--enable-source-maps', 'app.js'])).stdout, /src.app\.ts:2:13/);
  });

  for (const name of ['broken.cjs', 'broken.mjs']) {
    test(`a syntax error in ${name} is the runtime’s own, and debug says why it has no tags`, async () => {
      const cwd = project({ [name]: 'save(;' });
      await assertSame(cwd, [name]);
      assert.match((await loaded(cwd, [name])).stderr, /broken\S+ was left without tags: Unexpected token/);
    });
  }

  test('code that has tags gets no more', async () => {
    const cwd = project({ 'app.js': 'const run = () => start();\nconsole.log(String(run));' });
    await writeTags(cwd, 'app.js');
    await assertSame(cwd, ['app.js']);
  });
});

describe('the cache', { concurrency: 2 }, () => {
  const APP = `process.on('exit', () => console.log(Object.keys(require.cache).some((file) => file.endsWith('tagger.cjs'))));${PLAIN}`;
  const entriesOf = (cwd) => readdirSync(cacheOf(cwd)).map((name) => path.join(cacheOf(cwd), name));

  /** Gives whether the parser was loaded. */
  async function start(cwd, env, source = APP) {
    const { stdout, reports } = await loaded(cwd, ['app.js'], env);
    assertBlames(reports, 'app.js', source);
    return JSON.parse(stdout);
  }

  test('spares the parser until the module changes, and only its user can write it', async () => {
    const cwd = project({ 'app.js': APP });
    assert.deepEqual([await start(cwd), await start(cwd)], [true, false]);
    writeFileSync(path.join(cwd, 'app.js'), `\n${APP}`);
    assert.equal(await start(cwd, {}, `\n${APP}`), true);
    assert.equal(statSync(cacheOf(cwd)).mode & 0o077, 0);
  });

  test('a damaged entry is made again', async () => {
    const cwd = project({ 'app.js': APP });
    await start(cwd);
    for (const entry of entriesOf(cwd)) truncateSync(entry, 100);
    assert.deepEqual([await start(cwd), await start(cwd)], [true, false]);
  });

  test('a folder that others can write, or that cannot be made, is not used', async () => {
    const cwd = project({ 'app.js': APP });
    const env = { TMPDIR: path.join(cwd, 'app.js') };
    await start(cwd, env);
    chmodSync(cacheOf(cwd), 0o777);
    assert.equal(await start(cwd, env), true);
    assert.equal(await start(cwd, { ...env, XDG_CACHE_HOME: path.join(cwd, 'app.js') }), true);
  });

  test('many processes may start at once', async () => {
    const cwd = project({ 'app.js': APP });
    await Promise.all(Array.from({ length: 6 }, () => start(cwd)));
    assert.equal(entriesOf(cwd).length, 1);
  });

  test('its size is bounded, and the oldest entries go', async () => {
    const cwd = project({ 'app.js': APP, 'cache/trace-dangling/old': '' });
    const old = path.join(cacheOf(cwd), 'old');
    truncateSync(old, 101e6);
    utimesSync(old, 1, 1);
    await start(cwd);
    assert.ok(!entriesOf(cwd).includes(old));
  });
});

describe('Bun and Deno', { concurrency: 2 }, () => {
  const FILES = {
    'app.ts': TYPED,
    'data.json': '{ "a": 1 }',
    'imports.mjs':
      "import lib from './lib.cjs'; import { named } from './lib.cjs'; console.log(lib, named); lib.drop();",
    'lib.cjs': `exports.named = require('./data.json'); exports.drop = () => { ${PLAIN} };`,
  };
  const COMMANDS = { Bun: [], Deno: ['run', '-A'] };

  for (const [name, args] of Object.entries(COMMANDS)) {
    for (const [entry, site] of Object.entries({ 'app.ts': 'app.ts', 'imports.mjs': 'lib.cjs' })) {
      test(`trace-dangling ${name} ${entry}`, async () => {
        const ours = await assertEndsAlike(name, [...args, entry], FILES);
        assertBlames(ours.reports, site, FILES[site]);
      });
    }
  }

  test('Deno with no permissions runs as it would have', async () => {
    const cwd = project({ 'app.ts': "console.log('ran');" });
    const { status, stdout, stderr } = await node(
      [CLI, binaryOf('Deno'), 'run', 'app.ts'],
      optionsFor(cwd, { DENO_NO_UPDATE_CHECK: '1' }),
    );
    assert.deepEqual([status, stdout], [0, 'ran\n'], stderr);
  });

  /** Runs the command untraced and under the CLI, and gives the traced run. */
  async function assertEndsAlike(name, args, files) {
    const cwd = project(files);
    const plain = await runIn(name, args, { cwd });
    const env = { NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1' };
    const ours = await node([CLI, binaryOf(name), ...args], optionsFor(cwd, env));
    assert.deepEqual([ours.status, ours.stdout], [plain.status, plain.stdout], ours.stderr);
    return ours;
  }

  for (const [name, args] of Object.entries({ Bun: [], Deno: ['run', '-A', '--unstable-raw-imports'] })) {
    test(`${name} gives a script that is imported as text unchanged`, async () => {
      const files = {
        'page.js': 'export const run = () => start();',
        'app.ts': `import text from './page.js' with { type: 'text' }; console.log(text);\n${PLAIN}`,
      };
      const { stdout, reports } = await assertEndsAlike(name, [...args, 'app.ts'], files);
      assert.equal(stdout, `${files['page.js']}\n`);
      assertBlames(reports, 'app.ts', files['app.ts']);
    });
  }

  describe('Bun’s plugins keep their modules', () => {
    const PLUGIN = `Bun.plugin({ name: 'mine', setup(builder) {
      builder.onLoad({ filter: /greeting\\.ts$/ }, () => ({ contents: "export default 'from the plugin';" }));
    } });`;
    const files = {
      'plugin.ts': PLUGIN,
      'greeting.ts': 'export default String(start());',
      'app.ts': `import greeting from './greeting.ts'; console.log(greeting);\n${PLAIN}`,
      'adds.ts': `${PLUGIN} console.log((await import('./greeting.ts')).default);`,
    };

    test('when a preload adds one', async () => {
      const { stdout, reports } = await assertEndsAlike('Bun', ['--preload', './plugin.ts', 'app.ts'], files);
      assert.equal(stdout, 'from the plugin\n');
      assertBlames(reports, 'app.ts', files['app.ts']);
    });

    test('when the application adds one', async () => {
      assert.equal((await assertEndsAlike('Bun', ['adds.ts'], files)).stdout, 'from the plugin\n');
    });
  });

  describe('Deno’s checks still fail a run', () => {
    const files = { 'app.ts': "const count: number = 'one'; console.log(count);" };
    const task = `// Tasks.\n{ "tasks": { "start": { "command": "'${binaryOf('Deno')}' run -A --check app.ts" } } }`;

    for (const args of [
      ['run', '-A', '--check', 'app.ts'],
      ['--check=all', '-A', 'app.ts'],
      ['task', 'start'],
    ]) {
      test(`deno ${args.join(' ')}`, async () => {
        const { status, stderr } = await assertEndsAlike('Deno', args, { ...files, 'deno.jsonc': task });
        assert.equal(status, 1);
        assert.match(stderr, /runs untraced, because Deno would ignore --check[^]*TS2322/);
      });
    }

    test('a frozen lock file keeps the loader out, unless the command thaws it', async () => {
      const frozen = { 'app.js': PLAIN, 'deno.json': '{ "lock": { "frozen": true } }' };
      const { stderr } = await assertEndsAlike('Deno', ['run', '-A', 'app.js'], frozen);
      assert.match(stderr, /runs untraced, because Deno would ignore a frozen lock file/);
      const { reports } = await assertEndsAlike('Deno', ['run', '-A', '--frozen=false', 'app.js'], frozen);
      assertBlames(reports, 'app.js', PLAIN);
    });

    test('a flag after the program’s name is the program’s own', async () => {
      const { reports } = await assertEndsAlike('Deno', ['run', '-A', 'app.js', '--check'], { 'app.js': PLAIN });
      assertBlames(reports, 'app.js', PLAIN);
    });
  });

  test('Bun keeps its own way with JSX, enums, decorators and lines', async () => {
    const code = `enum Size { Large = 2 }
      const h = (tag: string, props: any) => props; const seen = (..._: unknown[]) => {};
      class Store { constructor(private size: Size) { seen(1); console.log(this.size); } @seen load() {} }
      new Store(Size.Large); console.log(new Error().stack.match(/app\\.tsx:\\d+/)[0]);
      const button = <button onClick={async () => { throw new Error('full'); }} />; // DANGLING
      setTimeout(button.onClick);`;
    const tsconfig = '{ "compilerOptions": { "jsx": "react", "jsxFactory": "h", "experimentalDecorators": true } }';
    const cwd = project({ 'app.tsx': code, 'tsconfig.json': tsconfig });
    const plain = await runIn('Bun', ['app.tsx'], { cwd });
    const ours = await runIn('Bun', ['--preload', PRODUCTION, 'app.tsx'], optionsFor(cwd));
    assert.deepEqual([ours.status, ours.stdout], [plain.status, '2\napp.tsx:4\n'], ours.stderr);
    assertBlames(ours.reports, 'app.tsx', code);
  });

  test('the CLI traces Bun from a folder with a space in its name', async () => {
    const cwd = project({ 'app.ts': TYPED });
    const copy = path.join(cwd, 'my tools/node_modules');
    cpSync(path.join(MODULES, 'trace-dangling'), path.join(copy, 'trace-dangling'), { recursive: true });
    symlinkSync(path.join(ROOT, 'node_modules/cross-spawn'), path.join(copy, 'cross-spawn'));
    const { reports } = await node(
      [path.join(copy, 'trace-dangling/dist/cli.cjs'), binaryOf('Bun'), 'app.ts'],
      optionsFor(cwd),
    );
    assertBlames(reports, 'app.ts', TYPED);
  });

  test('bun run says when a script replaces NODE_OPTIONS', async () => {
    const cwd = project({ 'package.json': '{ "scripts": { "lost": "NODE_OPTIONS=--no-warnings node -e 1" } }' });
    const { stderr } = await node([CLI, binaryOf('Bun'), 'run', 'lost'], optionsFor(cwd));
    assert.match(stderr, /the script lost sets NODE_OPTIONS/);
  });

  test('other commands of Bun’s work under the CLI', async () => {
    const cwd = project({ 'app.ts': 'console.log(1);', 'package.json': '{ "scripts": { "hello": "echo hello" } }' });
    for (const args of [['build', 'app.ts'], ['run', 'hello'], ['--version'], ['install', '--dry-run']]) {
      const [plain, ours] = [
        await runIn('Bun', args, { cwd }),
        await node([CLI, binaryOf('Bun'), ...args], optionsFor(cwd, { NO_COLOR: '1' })),
      ];
      const endingOf = ({ status, stdout }) => [status, stdout.replace(/[\d.]+ms/g, '')];
      assert.deepEqual(endingOf(ours), endingOf(plain), ours.stderr);
    }
  });
});
