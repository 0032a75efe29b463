// Without source maps, Vite's plugins give the lines of compiled code. So a build makes them, and drops those that nobody asked for.
import { outputsOf, type BuildConfig, type PluginContext, type UserConfig } from './types';

const HIDDEN = { build: { sourcemap: 'hidden' } };

export interface HiddenMaps {
  /** Gets the user's config, and gives what to add to it. */
  turnOn(config: UserConfig): UserConfig;
  dropFrom(bundle: Record<string, unknown>, environment: PluginContext['environment']): void;
}

export function createHiddenMaps(): HiddenMaps {
  let isAskedFor: (environment?: string) => boolean = () => true;
  return {
    turnOn({ build, environments = {} }) {
      // Vite changes the user's objects later, so the answers are taken now.
      const byDefault = asksForMaps(build);
      const byName = new Map(Object.entries(environments).map(([name, one]) => [name, asksForMaps(one.build)]));
      isAskedFor = (name = '') => byName.get(name) ?? byDefault ?? false;
      const turnedOff = [...byName].filter(([, asks]) => asks === false).map(([name]) => [name, HIDDEN]);
      return {
        ...(!byDefault && HIDDEN),
        ...(turnedOff.length > 0 && { environments: Object.fromEntries(turnedOff) }),
      };
    },
    dropFrom(bundle, environment) {
      const isSetByAnother = !!environment && environment.config.build.sourcemap !== HIDDEN.build.sourcemap;
      if (isSetByAnother || isAskedFor(environment?.name)) return;
      for (const name of Object.keys(bundle)) if (/\.([cm]?js|css)\.map$/.test(name)) delete bundle[name];
    },
  };
}

/** Gives nothing when this config does not say. */
function asksForMaps(build: BuildConfig | undefined): boolean | undefined {
  if (outputsOf(build).some(({ sourcemap }) => sourcemap)) return true;
  return build?.sourcemap === undefined ? undefined : !!build.sourcemap;
}
