import { quoted } from '../../../src/report/deliver/text';
import type { Report } from '../../../src/report/report';
import type { Test } from '../../../src/hangs/scope';
import { isWithin, runningTests } from '../scopes/context';

const MOST_NAMED = 3;

/** A runner blames the test that is running when a rejection comes. This says so when `owner` is another. */
export function withBystander(report: Report, owner: Test | undefined): Report {
  if (!owner) return report;
  const others = [...runningTests].filter((test) => !isWithin(owner, test));
  const innermost = others.filter((test) => !others.some(({ parent }) => parent === test));
  const notes = innermost
    .slice(0, MOST_NAMED)
    .map(({ name }) => `The test ${quoted(name)} was running when this rejection came. It is a bystander.`);
  return { ...report, notes: [...report.notes, ...notes] };
}
