// A finding as a workflow command, which GitHub Actions shows beside its line.
import { relative } from 'node:path';
import { adviceWithNames, oneLine } from '../../../src/report/deliver/text';
import type { Finding } from '../../../src/report/finding';

export function annotationOf(finding: Finding, root: string): string {
  const { site, pattern } = finding;
  const file = relative(process.env.GITHUB_WORKSPACE ?? root, site.file).replaceAll('\\', '/');
  const properties = { file, line: site.line, col: site.column, title: `Floating promise (${pattern})` };
  const listed = Object.entries(properties).map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return oneLine(`::error ${listed.join()}::${escaped(adviceWithNames(finding), /[%\r\n]/g)}`);
}

function escaped(text: string, special: RegExp): string {
  return text.replace(special, (char) => encodeURIComponent(char));
}
