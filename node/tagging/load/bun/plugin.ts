// Tags modules as Bun loads them. The tags go into the source, and Bun compiles its types and JSX as it would have.
import { readFileSync } from 'node:fs';
import Module from 'node:module';
import { dirname, extname, resolve } from 'node:path';
import { attempt, debug } from '../../../../src/runtime/attempt';
import { dialectOfFile, endingIn, SCRIPT } from '../../../../src/source/extensions';
import { pathOf } from '../../../platform/path';
import { packagesToTag } from '../packages';
import { tagAtLoad } from '../tag-at-load';
import { bun, type Builder, type Loaded } from './api';
import { addsPlugin, APP_CODE, esModulesFrom, importedAsData, mayImportDataByName } from './modules';

const requireHandlers = Reflect.get(Module, '_extensions') as Record<string, unknown>;
const bunsHandlers = { ...requireHandlers };
const dataFiles = new Set<string>();
let hasLaterPlugin = false;

/** The first plugin that matches a module gets it. So ours waits for the entry point, and comes after every preload's. */
export function tagInBun(): void {
  const setup = bun.semver.order(bun.version, '1.5.0') >= 0 ? takeAnyModule : takeKnownModules;
  let isStarted = false;
  function start(): void {
    if (!isStarted) attempt(() => addPlugin(setup));
    isStarted = true;
  }
  addPlugin((builder) => builder.onResolve({ filter: exactly(bun.main) }, start));
}

function takeAnyModule(builder: Builder): void {
  builder.onLoad({ filter: packagesToTag() ? endingIn(SCRIPT) : APP_CODE }, tagOrPassOn);
}

/** Before Bun 1.5, a plugin cannot pass a module on, and whatever it takes is run as an ES module. */
function takeKnownModules(builder: Builder): void {
  for (const path of esModulesFrom(bun.main)) {
    const load = () => ({ contents: tagAtLoad(readFileSync(path, 'utf8'), path, dialectOfFile(path)) });
    builder.onLoad({ filter: exactly(path) }, load);
  }
}

function tagOrPassOn({ path }: { path: string }): Loaded {
  if (hasLaterPlugin || dataFiles.has(path) || hasRequireHook(path)) return;
  const code = readFileSync(path, 'utf8');
  for (const file of importedAsData(code, path)) dataFiles.add(file);
  if (mayImportDataByName(code)) takeDynamicImportsForData(path);
  hasLaterPlugin = addsPlugin(code);
  if (hasLaterPlugin) debug(`trace-dangling: ${path} adds a plugin, so the modules after it are left without tags.`);
  const contents = tagAtLoad(code, path, dialectOfFile(path));
  return contents === code ? undefined : { contents };
}

/** Bun skips a hook on `require`, such as pirates adds, for a module that a plugin gives. */
function hasRequireHook(path: string): boolean {
  return requireHandlers[extname(path)] !== bunsHandlers[extname(path)];
}

function takeDynamicImportsForData(module: string): void {
  addPlugin((builder) =>
    builder.onResolve({ filter: APP_CODE }, ({ path, importer, kind }) => {
      if (importer === module && kind === 'dynamic-import') dataFiles.add(resolve(dirname(module), pathOf(path)));
    }),
  );
}

function addPlugin(setup: (builder: Builder) => void): void {
  bun.plugin({ name: 'trace-dangling', setup });
}

function exactly(path: string): RegExp {
  return new RegExp(`^${path.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`);
}
