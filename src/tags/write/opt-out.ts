// Takes the tags out of the code that a `trace-dangling-no-tags` comment exempts.
import type { Program } from 'acorn';
import { placeOfFunction } from '../../source/original';
import type { Place } from '../../source/place';
import { positionOf, type Script } from '../../source/script';
import { calleeName } from '../../syntax/calls';
import { functionName, isClass, isFunction, startOf } from '../../syntax/functions';
import { contains, descendants, type Node } from '../../syntax/tree';
import { leftUnseen } from './function-tags';
import { exemptLines, exemptsFile } from './no-tags-comment';
import type { Plan } from './plan';

export interface Sources {
  script: Script;
  placeAt(offset: number): Place;
  /** The text of a source that its map does not hold. */
  readSource?(file: string): string | undefined;
}

export interface OptOut {
  plan: Plan;
  /** Some exempt code works with promises, and so may drop one unseen. */
  hidesPromises: boolean;
  /** The comment exempts whole files, and nothing else had a tag. */
  isWholeFile: boolean;
}

interface Comments {
  isForFile: boolean;
  lines: Set<number>;
}

export function withoutExemptCode(plan: Plan, tree: Program, sources: Sources): OptOut {
  const { script, placeAt } = sources;
  const inCode = commentsIn(script.text);
  const inSources = commentsInSources(sources);
  if (!inCode.lines.size && !inSources.size) return { plan, hidesPromises: false, isWholeFile: false };

  // A bundle may start with the comment of its first source, which is about that source alone.
  const isCodeExempt = inCode.isForFile && ![...inSources.values()].some(({ isForFile }) => isForFile);
  const isInExemptFile = (node: Node) => isCodeExempt || !!inSources.get(placeAt(node.start).frame.file)?.isForFile;

  function hasComment(node: Node): boolean {
    if (!isFunction(node) && !isClass(node)) return false;
    const start = isFunction(node) ? startOf(node, script.text) : node.start;
    const { frame } = isFunction(node) ? placeOfFunction(placeAt(start), node) : placeAt(start);
    const inSource = inSources.get(frame.file);
    return inSource ? inSource.lines.has(frame.line) : inCode.lines.has(positionOf(script, start).line);
  }

  const exempt = descendants(tree).filter(hasComment);
  const isExempt = (node: Node) => exempt.some((outer) => contains(outer, node)) || isInExemptFile(node);
  const hiddenCalls = plan.values.map(({ node }) => node).filter(isExempt);
  const hidden = [...hiddenCalls, ...plan.failures.map(({ fn }) => fn).filter(isExempt)];
  // Exempt code may be what drops the promise of such a function, which must then not get the blame.
  const calledUnseen = new Set(hiddenCalls.flatMap((call) => calleeName(call) ?? []));
  const values = plan.values.filter(({ node }) => !isExempt(node));
  const failures = plan.failures
    .filter(({ fn }) => !isExempt(fn))
    .map(({ fn, tag }) => ({ fn, tag: calledUnseen.has(functionName(fn) ?? '') ? leftUnseen(tag) : tag }));
  return {
    plan: { values, failures, entries: plan.entries?.filter(({ fn }) => !isExempt(fn)) },
    hidesPromises: hidden.length > 0,
    isWholeFile: !values.length && !failures.length && hidden.every(isInExemptFile),
  };
}

function commentsIn(text: string): Comments {
  return { isForFile: exemptsFile(text), lines: exemptLines(text) };
}

/** Only the sources that have the comment are listed. */
function commentsInSources({ script: { map }, readSource }: Sources): Map<string, Comments> {
  const found = new Map<string, Comments>();
  for (const one of [map, map?.builtSource?.map]) {
    for (const [index, file] of one?.files.entries() ?? []) {
      const comments = commentsIn((file && (one?.trace.sourcesContent?.[index] ?? readSource?.(file))) || '');
      if (file && comments.lines.size) found.set(file, comments);
    }
  }
  return found;
}
