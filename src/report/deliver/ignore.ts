// The option `ignore`.
import { fileOfKey } from '../../analysis/key-parts';
import { orNothing, peek } from '../../runtime/attempt';
import type { IgnoreRule, Options } from '../options';
import { summarize, withoutColours } from '../reason';
import type { Report } from '../report';

export function ruleThatIgnores(
  report: Report,
  rules: Options['ignore'] = [],
  copyForProgram = (one: Report) => one,
): IgnoreRule | undefined {
  const matches = (rule: IgnoreRule) => {
    if (typeof rule === 'function') return rule(copyForProgram(report));
    // `search` leaves a global RegExp's lastIndex alone.
    if (typeof rule !== 'string') return textsOf(report).some((text) => text.search(rule) >= 0);
    return report.kind === 'floating' ? isInPath(report, rule) : textsOf(report).some((text) => text.includes(rule));
  };
  return [rules].flat().find((rule) => orNothing(() => matches(rule)));
}

/** A floating promise has no reason to match, so its file stands in for one. */
function textsOf(report: Report): string[] {
  if (report.kind === 'floating') return [withSlashes(report.site?.file), pathInProject(report)];
  const { name, message } = summarize(report.reason);
  const texts = [
    message,
    `${name}: ${message}`,
    withoutColours(message),
    peek(report.reason, 'code'),
    report.dependency,
  ];
  return texts.filter((text) => typeof text === 'string');
}

/** `tmp/` must not match a folder above the project. An absolute path matches from its start. */
function isInPath(report: Report, text: string): boolean {
  const part = withSlashes(text).replace(/^\.\//, '/');
  return `/${pathInProject(report)}`.includes(part) || withSlashes(report.site?.file).startsWith(part);
}

function pathInProject({ key = '' }: Report): string {
  return fileOfKey(key);
}

function withSlashes(path = ''): string {
  return path.replaceAll('\\', '/');
}
