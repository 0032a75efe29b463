// Turns the floating promises that the processes of a run wrote down into findings.
import { isIgnored } from '../../src/report/deliver/reporter';
import { readOption } from '../../src/report/options';
import type { Report } from '../../src/report/report';
import { attempt } from '../../src/runtime/attempt';
import { notify } from '../platform/notify';
import { appendReport } from '../tracer/deliver/json-file';
import type { Entry } from '../tracer/deliver/run-file';
import { analysis } from '../tracer/sources/load-analysis';

export function analyseRecorded(entries: Entry[]): Report[] {
  const recorded = entries.filter((entry) => entry.type === 'floating');
  if (!recorded.length) return [];
  const scripts = new Map(entries.flatMap((entry) => (entry.type === 'script' ? [[entry.hash, entry.script]] : [])));
  analysis().useScriptsInMemory((hash) => scripts.get(hash));

  const findings = new Map<string, Report>();
  for (const { floating, json, ignore, writer } of recorded) {
    const finding = attempt(() => analysis().explainFloating(floating));
    if (!finding || findings.has(finding.fingerprint)) continue;
    if (ignore && isIgnored(finding, readOption('ignore', ignore, 'ignore').ignore)) continue;
    findings.set(finding.fingerprint, finding);
    try {
      if (json) appendReport(json, finding, writer);
    } catch (error) {
      notify(`cannot write to ${json}: ${(error as Error).message}`);
    }
  }
  return [...findings.values()];
}
