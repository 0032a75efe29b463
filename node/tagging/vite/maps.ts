// Without `build.sourcemap`, Vite's plugins give no maps, and tags would name lines of compiled code. So the setting is
// on while modules are transformed, and is the user's own for whatever writes a file. No map is made that must be removed.
import {
  outputsOf,
  type BuildConfig,
  type OtherPlugin,
  type OutputOptions,
  type PluginContext,
  type ResolvedConfig,
} from './types';

const HIDDEN = 'hidden';

export interface BorrowedMaps {
  /** Takes the plugins as the user listed them, before any has seen the resolved config. */
  hideFromWriters(plugins: unknown[]): void;
  borrowIn(config: ResolvedConfig): void;
  /** The hooks that each build needs, a worker's too. */
  hooks: object;
}

export function createBorrowedMaps(): BorrowedMaps {
  /** The settings that we change, each with the user's value. */
  const borrowed = new Map<BuildConfig, unknown>();
  let builds = 0;

  function turn(state: 'on' | 'off'): void {
    for (const [build, given] of borrowed) build.sourcemap = state === 'on' ? HIDDEN : given;
  }

  function hideFrom(plugin: OtherPlugin): void {
    const hook = plugin.configResolved;
    const handler = typeof hook === 'object' ? hook.handler : hook;
    if (!handler) return;
    function withUsersSetting(this: unknown, config: unknown): unknown {
      turn('off');
      try {
        return handler?.call(this, config);
      } finally {
        turn('on');
      }
    }
    Reflect.set(
      plugin,
      'configResolved',
      typeof hook === 'object' ? { ...hook, handler: withUsersSetting } : withUsersSetting,
    );
  }

  return {
    hideFromWriters(plugins) {
      // One call, such as `VitePWA()`, may give several plugins. If none transforms, they want maps only to write them.
      for (const item of plugins) {
        const family = [item].flat(Infinity).filter(Boolean) as OtherPlugin[];
        if (!family.some(({ transform }) => transform)) family.forEach(hideFrom);
      }
    },
    borrowIn({ build, environments = {} }) {
      for (const one of [build, ...Object.values(environments).map((environment) => environment.build)]) {
        const isAskedFor = one.sourcemap || outputsOf(one).some(({ sourcemap }) => sourcemap);
        if (!isAskedFor) borrowed.set(one, one.sourcemap);
      }
      turn('on');
    },
    hooks: {
      buildStart: { order: 'pre', handler: () => void (builds++, turn('on')) },
      buildEnd: { order: 'post', handler: () => void (--builds === 0 && turn('off')) },
      outputOptions(this: PluginContext, output: OutputOptions) {
        const isBorrowed = this.environment ? borrowed.has(this.environment.config.build) : borrowed.size > 0;
        return isBorrowed && output.sourcemap === HIDDEN ? { ...output, sourcemap: false } : undefined;
      },
    },
  };
}
