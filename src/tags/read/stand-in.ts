// The API of the entries that trace from tags alone. While the full tracer is registered, their calls go to it.
import { FLOATING_NEEDS_HOOKS, type Api, type Options } from '../../report/options';
import type { Logger } from '../../report/report';
import type { SharedTags } from './shared';

/** These need a hook or a patch on every promise. */
const NEED_HOOKS = ['depth', 'pending', 'swallowed', 'standby'] as const;

export function warnOfHooks(options: Options, warn: (message: string) => void): void {
  for (const name of NEED_HOOKS.filter((one) => options[one])) {
    warn(`trace-dangling: ${name} does nothing with tags alone, since it needs hooks. Use trace-dangling/register.`);
  }
  if (options.floating) warn(FLOATING_NEEDS_HOOKS);
}

export function standIn(tags: SharedTags, create: () => Api): Api {
  if (tags.standIn) return tags.standIn;
  const own = create();
  let given: Options | undefined;
  let logger: Logger | undefined;

  tags.yieldTo = (full) => {
    const options = given;
    given = undefined;
    own.unregister();
    if (logger) full.setLogger(logger);
    if (options) full.register(options);
  };

  return (tags.standIn = {
    register(options) {
      (tags.full ?? own).register(options);
      if (!tags.full) given = { ...given, ...options };
    },
    unregister() {
      (tags.full ?? own).unregister();
      given = undefined;
    },
    setLogger(chosen) {
      own.setLogger(chosen);
      tags.full?.setLogger(chosen);
      logger = chosen;
    },
    originOf: (promise) => tags.full?.originOf(promise),
  });
}
