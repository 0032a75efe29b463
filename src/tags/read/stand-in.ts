// The API of the entries that trace from tags alone. While the full tracer is registered, their calls go to it.
import type { Api, Options } from '../../report/options';
import type { Logger } from '../../report/report';
import type { SharedTags } from './slot';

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
