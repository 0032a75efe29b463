import type { Frame, Report } from './report';

/** A report on a floating promise. It has this one shape from its process or page to the CLI's summary. */
export interface Finding extends Report {
  site: Frame;
  key: string;
  /** The key that the compiled code gave, where the source gives another. */
  compiledKey?: string;
  /** `mock`: the call is of a mock, and nothing shows whether the real function gives a promise. */
  setAsideBy?: 'comment' | 'ignore' | 'mock';
}

export function isFinding(report: Report): report is Finding {
  return report.kind === 'floating' && !!report.site && !!report.key;
}
