// `--sarif`: the new findings in SARIF 2.1.0, which code-scanning services read.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { adviceWithNames } from '../../../src/report/deliver/text';
import type { Finding } from '../../../src/report/finding';

export function writeSarif(file: string, findings: Finding[], root: string, version: string): void {
  const patterns = [...new Set(findings.map(({ pattern }) => pattern))];
  const rules = patterns.map((id) => ({ id, shortDescription: { text: `A promise has no handler (${id})` } }));
  const results = findings.map((finding) => ({
    ruleId: finding.pattern,
    level: 'error',
    // Brackets would make a link, and braces a placeholder.
    message: {
      text: adviceWithNames(finding)
        .replace(/[\\[\]]/g, '\\$&')
        .replace(/[{}]/g, '$&$&'),
    },
    locations: [
      {
        physicalLocation: {
          artifactLocation: {
            uri: relative(root, finding.site.file).split(sep).map(encodeURIComponent).join('/'),
            uriBaseId: '%SRCROOT%',
          },
          region: { startLine: finding.site.line, startColumn: finding.site.column },
        },
      },
    ],
    partialFingerprints: { 'key/v1': finding.key },
    properties: finding.test && { test: finding.test.name },
  }));
  const run = { tool: { driver: { name: 'trace-dangling', version, rules } }, columnKind: 'utf16CodeUnits', results };
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `${JSON.stringify({ version: '2.1.0', runs: [run] }, null, 2)}\n`);
}
