// Turns what the processes of a run wrote down into one finding for each site.
import { readFileSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { ruleThatIgnores } from '../../../src/report/deliver/ignore';
import { readOption, type Options } from '../../../src/report/options';
import type { Report } from '../../../src/report/report';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { codeFrame } from '../../../src/source/code-frame';
import type { Frame } from '../../../src/source/frames';
import { notify } from '../../platform/notify';
import { appendReport, type Writer } from '../../tracer/deliver/json-file';
import type { Entry, Listed } from '../../tracer/deliver/run-file';
import { analysis } from '../../tracer/sources/load-analysis';

/** The line that its process would have written. */
interface JsonLine {
  json: string;
  report: Report;
  writer: Writer;
}

type Analysed = Listed & { line?: JsonLine };

/** Its site has an absolute path. */
export type Located = Analysed & { site: Frame; key: string };

/** The findings are in the order of the files and their lines. `matchedRules` are the entries of `ignore` that matched. */
export function findingsIn(
  entries: Entry[],
  root: string,
  ignore: Options['ignore'],
): { findings: Located[]; matchedRules: Set<string> } {
  const matchedRules = new Set(entries.flatMap((entry) => (entry.type === 'ignored' ? entry.rule : [])));
  // A page does not know the CLI's options.
  const sent = entries
    .filter((entry) => entry.type === 'finding')
    .map((finding): Listed => {
      const rule = ruleThatIgnores({ ...finding, kind: 'floating' } as unknown as Report, ignore);
      if (rule) matchedRules.add(String(rule));
      return rule ? { setAsideBy: 'ignore', ...finding } : finding;
    });
  const listed = [...sent, ...analyse(entries, matchedRules)];
  const bySite = new Map<string, Located>();
  for (const one of listed.flatMap((finding) => located(finding, root))) {
    const position = `${one.site.file}:${one.site.line}:${one.site.column}`;
    // It counts if any process counts it.
    if (!bySite.has(position) || !one.setAsideBy) bySite.set(position, one);
  }
  const all = [...bySite.values()];
  all.sort(({ site: a }, { site: b }) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column);
  const findings = all.filter((one) => !isArgumentOfAnother(one, all));
  for (const { line } of findings) if (line) writeLine(line);
  return { findings, matchedRules };
}

function analyse(entries: Entry[], matchedRules: Set<string>): Analysed[] {
  const recorded = entries.filter((entry) => entry.type === 'floating');
  const scripts = new Map(entries.flatMap((entry) => (entry.type === 'script' ? [[entry.hash, entry.script]] : [])));
  if (recorded.length) analysis().useScriptsInMemory((hash) => scripts.get(hash));

  return recorded.flatMap(({ floating, json, ignore, writer }): Analysed | [] => {
    const result = attempt(() => ({ ...analysis().explainFloating(floating) }));
    if (!result) entries.push({ type: 'unread' });
    const { report, isCommentedOut } = result ?? {};
    if (!report || isCommentedOut) return report ? { ...report, setAsideBy: 'comment' } : [];
    const rule = ignore && ruleThatIgnores(report, readOption('ignore', ignore, 'ignore').ignore);
    if (rule) matchedRules.add(String(rule));
    return rule
      ? { ...report, setAsideBy: 'ignore' }
      : { ...report, line: json ? { json, report, writer } : undefined };
  });
}

function writeLine({ json, report, writer }: JsonLine): void {
  try {
    appendReport(json, report, writer);
  } catch (error) {
    notify(`cannot write to ${json}: ${(error as Error).message}`);
  }
}

/** From tags, a site has a path within the project, and no code frame. */
function located(finding: Analysed, root: string): Located | [] {
  const { site, key } = finding;
  if (!site || !key) return [];
  if (isAbsolute(site.file)) return { ...finding, site, key };
  const file = resolve(root, site.file);
  return {
    ...finding,
    key,
    site: { ...site, file },
    codeFrame: orNothing(() => codeFrame(readFileSync(file, 'utf8'), site)),
  };
}

/** In `track(save());`, one `await` before `track` mends both. */
function isArgumentOfAnother(finding: Located, all: Located[]): boolean {
  const { file, line, column } = finding.site;
  return (
    finding.pattern === 'unknown' &&
    all.some(({ site }) => site.file === file && site.line === line && site.column < column)
  );
}
