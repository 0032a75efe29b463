// `--sarif`: the new findings in SARIF 2.1.0, which code-scanning services read.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Finding } from '../../../src/report/finding';
import { refuse } from '../../../src/report/options';
import type { Frame, Pattern } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { lineOf } from '../../../src/source/lines';
import { keyFromRoot } from './baseline';
import { publicAdvice } from './listing';
import { repositoryRoot } from './project';
import { pathFrom } from '../../platform/path';

export interface Log {
  findings: Finding[];
  /** What the run could not see. A log with no results would otherwise read as an all-clear. */
  doubts: string[];
  /** Where the paths in keys start. */
  root: string;
  version: string;
}

const SCHEMA = 'https://json.schemastore.org/sarif-2.1.0.json';
const DESCRIPTION =
  'This promise had no handler at the end of the turn that made it. The code after it does not wait, and a failure would be an unhandled rejection.';

export function writeSarif(file: string, { findings, doubts, root, version }: Log): void {
  const rules = [...new Set(findings.map(({ pattern }) => pattern))].map(ruleOf);
  const notifications = doubts.map((text) => ({ level: 'error', message: messageOf(text) }));
  const run = {
    tool: { driver: { name: 'trace-dangling', version, rules } },
    invocations: [{ executionSuccessful: !doubts.length, toolExecutionNotifications: notifications }],
    columnKind: 'utf16CodeUnits',
    results: findings.map((finding) => resultOf(finding, root)),
  };
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${JSON.stringify({ $schema: SCHEMA, version: '2.1.0', runs: [run] }, null, 2)}\n`);
  } catch (error) {
    refuse(`cannot write ${file} (${(error as NodeJS.ErrnoException).code})`);
  }
}

function ruleOf(id: Pattern): object {
  return {
    id,
    shortDescription: { text: `A promise has no handler (${id})` },
    fullDescription: { text: DESCRIPTION },
    help: {
      text: `Each result gives its fix. For an example, see ${id} in docs/patterns.md of the package trace-dangling.`,
    },
  };
}

function resultOf(finding: Finding, root: string): object {
  const { site, pattern, test } = finding;
  const uri = pathFrom(repositoryRoot(), site.file).split('/').map(encodeURIComponent).join('/');
  const region = { startLine: site.line, startColumn: site.column, endLine: site.line, endColumn: endOfToken(site) };
  return {
    ruleId: pattern,
    level: 'error',
    message: messageOf(publicAdvice(finding)),
    locations: [{ physicalLocation: { artifactLocation: { uri, uriBaseId: '%SRCROOT%' }, region } }],
    partialFingerprints: { 'key/v1': keyFromRoot(finding, root) },
    properties: test && { test: test.name },
  };
}

/** Brackets would make a link, and braces a placeholder. */
function messageOf(text: string): { text: string } {
  return { text: text.replace(/[\\[\]]/g, '\\$&').replace(/[{}]/g, '$&$&') };
}

function endOfToken({ file, line, column }: Frame): number {
  const rest = orNothing(() => lineOf(readFileSync(file, 'utf8'), line)?.slice(column - 1)) ?? '';
  return column + (/^[\p{ID_Continue}$#]+/u.exec(rest)?.[0].length ?? 1);
}
