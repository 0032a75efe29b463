import type { Api } from '../../src/report/options';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface Tracer extends Api {
  muted: boolean;
  /** Runs a task once the reports that have begun are delivered. */
  afterReports?(task: () => Promise<void>): void;
}

export const SLOT = Symbol.for('trace-dangling.browser');
