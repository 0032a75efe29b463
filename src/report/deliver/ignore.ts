// The option `ignore`.
import { fileOfKey, subjectOfKey } from '../../analysis/key-parts';
import { orNothing, peek } from '../../runtime/attempt';
import { ownerOf, packageOf } from '../../source/owner';
import type { IgnoreRule, Options } from '../options';
import { summarize, textToMatch, withoutColours } from '../reason';
import type { Report } from '../report';
import { withSlashes } from '../../source/slashes';

export function ruleThatIgnores(
  report: Report,
  rules: Options['ignore'] = [],
  copyForProgram = (one: Report) => one,
): IgnoreRule | undefined {
  const matches = (rule: IgnoreRule) => {
    if (typeof rule === 'function') return rule(copyForProgram(report));
    // `search` leaves a global RegExp's lastIndex alone.
    if (typeof rule !== 'string') return textsOf(report).some((text) => text.search(rule) >= 0);
    return report.kind === 'floating' ? isNamedBy(report, rule) : textsOf(report).some((text) => text.includes(rule));
  };
  return [rules].flat().find((rule) => orNothing(() => matches(rule)));
}

/** A floating promise has no reason to match, so its file stands in for one. */
function textsOf(report: Report): string[] {
  if (report.kind === 'floating') return [withSlashes(report.site?.file), pathInProject(report)];
  const { name } = summarize(report.reason);
  const message = textToMatch(report.reason);
  const texts = [
    message,
    `${name}: ${message}`,
    withoutColours(message),
    peek(report.reason, 'code'),
    report.dependency,
  ];
  return texts.filter((text) => typeof text === 'string');
}

/** A finding is named by its callee, by the package that made its promise, or by its file or folder. */
function isNamedBy(finding: Report, text: string): boolean {
  // A key has only the last name of `cache.refresh()`.
  if (text.endsWith('()')) return subjectOfKey(finding.key ?? '') === text.replace(/.*\./, '');
  return makersOf(finding).includes(text) || isInPath(finding, text);
}

/** The packages that the promise came out of, on its way to the application. */
function makersOf({ promiseStack, sharedStack }: Report): (string | undefined)[] {
  const files = [...promiseStack, ...sharedStack].map(({ file }) => file);
  const firstOwn = files.findIndex((file) => ownerOf(file) === 'app');
  return files.slice(0, Math.max(0, firstOwn)).map(packageOf);
}

/** `test/` matches neither `latest/` nor a folder above the project. An absolute path matches from its start. */
function isInPath(report: Report, text: string): boolean {
  const part = `${withSlashes(text).replace(/^\.\//, '').replace(/\/+$/, '')}/`;
  const inProject = `/${pathInProject(report)}/`.includes(part.startsWith('/') ? part : `/${part}`);
  return inProject || `${withSlashes(report.site?.file)}/`.startsWith(part);
}

function pathInProject({ key = '' }: Report): string {
  return fileOfKey(key);
}
