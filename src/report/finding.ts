import type { Frame, Report } from './report';

/** A report on a floating promise. It has this one shape from its process or page to the CLI's summary. */
export interface Finding extends Report {
  site: Frame;
  key: string;
  setAsideBy?: 'comment' | 'ignore';
}

export function isFinding(report: Report): report is Finding {
  return report.kind === 'floating' && !!report.site && !!report.key;
}
