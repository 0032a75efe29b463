import type { Frame, Report } from './report';

/** A report on a floating promise. It has this one shape from its process or page to the CLI's summary. */
export interface Finding extends Report {
  site: Frame;
  key: string;
  /** The keys that its compiled code gives, with and without the source map. Stored baselines may have these. */
  compiledKeys?: string[];
  /** `mock`: the call is of a mock, and nothing shows whether the real function gives a promise. */
  setAsideBy?: 'comment' | 'ignore' | 'mock';
}

export function isFinding(report: Report): report is Finding {
  return report.kind === 'floating' && !!report.site && !!report.key;
}
