// Turns what the processes of a run wrote down into one finding for each site.
import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { ruleThatIgnores } from '../../../src/report/deliver/ignore';
import type { Finding } from '../../../src/report/finding';
import { readOption, type Options } from '../../../src/report/options';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { codeFrame } from '../../../src/source/code-frame';
import { rootOf } from '../../platform/portable';
import { appendReport } from '../../tracer/deliver/json-file';
import type { Entry, Sender } from '../../tracer/deliver/run-file';
import { analysis } from '../../tracer/sources/load-analysis';
import { projectRoot } from './project';
import { withKeyOfSource } from './sources';

type Received = Extract<Entry, { type: 'finding' }>;

/**
 * The findings are in the order of the files and their lines, and each site has an absolute path. `idleRules` are the
 * entries of `ignore` that matched nothing.
 */
export function findingsIn(entries: Entry[], options: Options): { findings: Finding[]; idleRules: string[] } {
  const matchedRules = new Set(entries.flatMap((entry) => (entry.type === 'ignored' ? entry.rule : [])));
  const sent = entries.filter((entry) => entry.type === 'finding');
  const rootFor = ({ sender }: Received) => (sender.cwd && rootOf(sender.cwd)) || projectRoot();
  const roots = [...new Set(sent.map(rootFor))];
  const bySite = new Map<string, Received>();
  for (const received of [...sent, ...analyse(entries)]) {
    const finding = withKeyOfSource(withAbsoluteSite(received.finding, [rootFor(received), projectRoot(), ...roots]));
    const rule =
      finding.setAsideBy !== 'comment' && ruleThatIgnores(finding, ignoreOf(received.sender) ?? options.ignore);
    if (rule) matchedRules.add(String(rule));
    if (rule) finding.setAsideBy = 'ignore';
    const position = `${finding.site.file}:${finding.site.line}:${finding.site.column}`;
    // It counts if any process counts it.
    if (!bySite.has(position) || !finding.setAsideBy) bySite.set(position, { ...received, finding });
  }
  const all = [...bySite.values()].sort(({ finding: one }, { finding: other }) => inOrderOfSource(one, other));
  for (const { finding, sender } of all) {
    // A page has no `json` of its own.
    const json = sender.json ?? options.json;
    if (json && !finding.setAsideBy) appendReport(json, finding, sender);
  }
  const rules = [options.ignore ?? []].flat().map(String);
  return { findings: all.map(({ finding }) => finding), idleRules: rules.filter((rule) => !matchedRules.has(rule)) };
}

function analyse(entries: Entry[]): Received[] {
  const recorded = entries.filter((entry) => entry.type === 'floating');
  const scripts = new Map(entries.flatMap((entry) => (entry.type === 'script' ? [[entry.hash, entry.script]] : [])));
  if (recorded.length) analysis().useScriptsInMemory((hash) => scripts.get(hash));

  return recorded.flatMap(({ floating, sender }): Received | [] => {
    const result = attempt(() => ({ finding: analysis().explainFloating(floating) }));
    if (!result) entries.push({ type: 'blind', what: 'unread' });
    const finding = result?.finding;
    if (finding === 'too deep') entries.push({ type: 'blind', what: 'depth' });
    return typeof finding === 'object' ? { type: 'finding', finding, sender } : [];
  });
}

function ignoreOf({ ignore }: Sender): Options['ignore'] {
  return ignore && readOption('ignore', ignore, 'ignore').ignore;
}

function inOrderOfSource({ site: one }: Finding, { site: other }: Finding): number {
  return one.file.localeCompare(other.file) || one.line - other.line || one.column - other.column;
}

/** From tags, a site has a path within its project, and no code frame. A test's process may not be in that project. */
function withAbsoluteSite(finding: Finding, roots: string[]): Finding {
  if (isAbsolute(finding.site.file)) return finding;
  const files = roots.map((root) => resolve(root, finding.site.file));
  const site = { ...finding.site, file: files.find(existsSync) ?? files[0] ?? finding.site.file };
  return { ...finding, site, codeFrame: orNothing(() => codeFrame(readFileSync(site.file, 'utf8'), site)) };
}
