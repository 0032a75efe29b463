// A finding as a workflow command, which GitHub Actions shows beside its line.
import { oneLine } from '../../../src/report/deliver/text';
import type { Finding } from '../../../src/report/finding';
import { publicAdvice } from './listing';
import { repositoryRoot } from './project';
import { pathFrom } from '../../platform/path';

export function annotationOf(finding: Finding): string {
  const { site, pattern } = finding;
  const file = pathFrom(repositoryRoot(), site.file);
  const properties = { file, line: site.line, col: site.column, title: `Floating promise (${pattern})` };
  const listed = Object.entries(properties).map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return oneLine(`::error ${listed.join()}::${escaped(publicAdvice(finding), /[%\r\n]/g)}`);
}

function escaped(text: string, special: RegExp): string {
  return text.replace(special, (char) => encodeURIComponent(char));
}
