import { basename } from 'node:path';

/** The tracer's file. Gives nothing when it is bundled into an application, whose file that is too. */
export const OWN_FILE =
  typeof __filename === 'string' && basename(__filename) === 'tracer.cjs' ? __filename : undefined;
