// A finding as a workflow command, which GitHub Actions shows beside its line.
import { relative } from 'node:path';
import { oneLine } from '../../../src/report/deliver/text';
import type { Finding } from '../../../src/report/finding';

export function annotationOf({ site, pattern, advice }: Finding, root: string): string {
  const file = relative(process.env.GITHUB_WORKSPACE ?? root, site.file).replaceAll('\\', '/');
  const properties = { file, line: site.line, col: site.column, title: `Floating promise (${pattern})` };
  const listed = Object.entries(properties).map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return oneLine(`::error ${listed.join()}::${escaped(advice, /[%\r\n]/g)}`);
}

function escaped(text: string, special: RegExp): string {
  return text.replace(special, (char) => encodeURIComponent(char));
}
