// Adds the loader and the runtime to a compiler of webpack's or Rspack's, if it can be served.
import { join } from 'node:path';
import type { Options } from '../../../src/report/options';
import { notify } from '../../platform/notify';
import { isAppFile } from '../app-files';
import { isWantedPackageFile } from '../packages';
import { optionsFor, warnOfUnmatchedNames } from '../plugin-options';
import { isAtLeast, OLDEST } from '../versions';
import { takeReports } from './dev-server';
import { askForMaps, CODE, NOT_CODE } from './maps';
import { embedRuntime } from './runtime';
import type { Compiler, LoaderOptions } from './types';

export interface Build {
  options: Options;
  /**
   * Next's compilers say that they make a library for ES5, and make an application for today's engines. Its loaders
   * also write modules of their own under the names of the user's files.
   */
  isNext?: boolean;
}

export function applyToCompiler(compiler: Compiler, build: Build): void {
  const unsupported = unsupportedVersionOf(compiler);
  if (unsupported) return notify(`this build gets no tags, because the plugin needs ${unsupported} or later.`);
  // Only by this time has the host worked out its target and its defaults. It reads its rules after this.
  compiler.hooks.afterEnvironment.tap('trace-dangling', () => {
    if (!build.isNext && isForOldEngines(compiler)) {
      return notify(
        'this build gets no tags, because its target has no arrow functions. Raise target or browserslist.',
      );
    }
    askForMaps(compiler);
    const forRuntime = optionsFor(build.options, compiler.options.mode === 'development');
    const { packages } = forRuntime;
    const options: LoaderOptions = { isQuiet: !!build.isNext, floating: !!forRuntime.floating, packages };
    compiler.options.module.rules.push({
      test: CODE,
      resourceQuery: { not: [NOT_CODE] },
      exclude: (file: string) =>
        !(isAppFile(file) || isWantedPackageFile(packages, file)) || isLeftUnparsed(file, compiler),
      enforce: 'post',
      use: { loader: join(__dirname, 'webpack-loader.cjs'), options },
    });
    // Next has a compiler for each side, and a package may be in only one.
    if (!build.isNext) compiler.hooks.done.tap('trace-dangling', () => warnOfUnmatchedNames(forRuntime));
    embedRuntime(compiler, { ...build, options: forRuntime }, forRuntime.floating && takeReports(compiler));
  });
}

function unsupportedVersionOf({ webpack }: Compiler): string | undefined {
  if (webpack?.rspackVersion)
    return isAtLeast(webpack.rspackVersion, OLDEST.rspack) ? undefined : `Rspack ${OLDEST.rspack}`;
  return isAtLeast(webpack?.version, OLDEST.webpack) ? undefined : `webpack ${OLDEST.webpack}`;
}

/** A developer's own browser is new enough, whatever the target. */
function isForOldEngines({ options: { mode, output } }: Compiler): boolean {
  return mode !== 'development' && output.environment?.arrowFunction === false;
}

/** `noParse` is matched against a module's request, which would start with our loader's path. */
function isLeftUnparsed(file: string, { options: { module } }: Compiler): boolean {
  return [module.noParse ?? []].flat().some((rule) => {
    if (typeof rule === 'string') return file.startsWith(rule);
    return typeof rule === 'function' ? rule(file) : file.search(rule) >= 0;
  });
}
