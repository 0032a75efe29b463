// Adds tags to one module's code, at each place where a promise could be dropped. It plans the tags from the syntax,
// takes out those that must not be there, and then writes the rest into the text. It reads no file.
import type { Program } from 'acorn';
import MagicString, { type SourceMap as EncodedMap } from 'magic-string';
import { isTracersFile, ownerOf } from '../../source/owner';
import { isAppCode, packageAt, placeOf, type Place } from '../../source/place';
import { positionOf, type Script } from '../../source/script';
import type { SourceMap } from '../../source/source-map';
import { callInChain, siteOffsetOf } from '../../syntax/calls';
import { isFunction, type Fn } from '../../syntax/functions';
import { hasImportOrExport, requestsOf } from '../../syntax/imports';
import { loweredBodyRunBy } from '../../syntax/lowered';
import { hasTags, NOTICE_OF_UNTAGGED_CODE } from '../../syntax/tag-names';
import { namesRuntime } from '../../syntax/tags';
import { descendants, linkParents, parentOf, type Node } from '../../syntax/tree';
import type { Tag } from '../format';
import { withoutTagsAtAssertions } from './assertions';
import { tagCall } from './call-tags';
import { writePlan } from './edits';
import { isExemptCall } from './exemptions';
import { withFloatingTags } from './floating-tags';
import { tagAsyncFunction, tagRethrow } from './function-tags';
import { namedCallbackOf, tagLoop } from './loop-tags';
import { withoutExemptCode } from './opt-out';
import { isInFunctionReadAsText } from './package-tags';
import type { Plan } from './plan';
import { mayGivePromise } from '../../analysis/promising';
import { canMatterInPackage } from './relevance';
import { parseIn, type Dialect } from './typed';

export interface Input {
  code: string;
  file: string;
  map?: SourceMap;
  /** Without this, the code is JavaScript. */
  dialect?: Dialect;
  /** Add the tags for `floating` too. */
  floating?: boolean;
  /**
   * The modules that the bundler cannot find. A function that asks for one gets no `try`, because a bundler only warns of
   * a missing module inside a `try`, where the untagged build would fail.
   */
  missing?: string[];
  /** Gives a tag's site a path that is the same on every machine. When it gives nothing, that tag is left out. */
  locate(tag: Tag): Pick<Tag, 'site' | 'isGenerated' | 'dependency'> | undefined;
  /** Whether this package's code gets tags. The name is empty when the path does not show it, and `locate` then decides. */
  wantsPackage?(name: string): boolean;
  /** Reads an original source that the map names and does not hold, to look for `trace-dangling-no-tags` in it. */
  readSource?(file: string): string | undefined;
  /** Another file is exempt and must stay unchanged. So this one tells the runtime that some code has no tags. */
  isBesideExemptFile?: boolean;
}

export interface Output {
  code: string;
  /** From the tagged code to the code that was given. */
  map(): EncodedMap;
  tags: number;
  /** A comment exempts the whole file. All that was added is a last statement, which tells the runtime so. */
  isExempt: boolean;
  /** The modules that are now asked for inside a `try` of ours. The caller checks them, and passes back the `missing`. */
  requestsInTry: string[];
  /** It has `import`, `export` or `import.meta`, and so cannot be a classic script. */
  isModule: boolean;
  /** The length of what follows the last statement, such as the comment that names a source map. */
  trailerLength: number;
}

/** Throws a SyntaxError for code that cannot be parsed. A call or a source that has tags gets no more. */
export function addTags(input: Input): Output {
  const tree = linkParents(parseIn(input.dialect, input.code));
  const script: Script = { text: input.code, map: input.map, tree };
  const placeAt = (offset: number): Place => placeOf({ file: input.file, ...positionOf(script, offset) }, script);
  const taggedSources = input.map && hasTags(input.code) ? sourcesWithTags(tree, placeAt) : new Set();

  function located<T extends { tag: Tag }>(planned: T): T | [] {
    const { site } = planned.tag;
    const where = isTracersFile(site.file) || taggedSources.has(site.file) ? undefined : input.locate(planned.tag);
    return where ? { ...planned, tag: { ...planned.tag, ...where } } : [];
  }

  const { values, failures } = withoutTagsAtAssertions(planFor(tree, input, placeAt), tree, script);
  const usual = { values: values.flatMap(located), failures: failures.flatMap(located) };
  const full = input.floating ? withFloatingTags(usual, tree, placeAt) : usual;
  const { plan, hidesPromises, isWholeFile } = withoutExemptCode(full, tree, { ...input, script, placeAt });
  const tags = plan.values.length + plan.failures.length + (plan.entries?.length ?? 0);
  const end = tree.body.at(-1)?.end ?? 0;
  const code = new MagicString(input.code);
  if (tags) writePlan(code, tree, plan);
  const isNoticeDue = hidesPromises || (tags > 0 && !!input.isBesideExemptFile);
  const needsNotice = isNoticeDue && !input.code.includes(NOTICE_OF_UNTAGGED_CODE);
  if (needsNotice) code.appendRight(end, NOTICE_OF_UNTAGGED_CODE);
  return {
    code: code.toString(),
    map: () => code.generateMap({ hires: 'boundary', source: input.file }),
    tags: needsNotice ? tags + 1 : tags,
    isExempt: hidesPromises && isWholeFile,
    requestsInTry: plan.failures.flatMap(({ fn }) => requestsOf(fn)),
    isModule: hasImportOrExport(tree) || usesImportMeta(tree, input.code),
    trailerLength: input.code.length - end,
  };
}

function planFor(
  tree: Program,
  { code: text, file, missing, wantsPackage }: Input,
  placeAt: (offset: number) => Place,
): Plan {
  const plan: Plan = { values: [], failures: [] };
  const asksForMissing = (fn: Fn) => !!missing && requestsOf(fn).some((request) => missing.includes(request));
  const isPackagesFile = ownerOf(file) === 'package';
  for (const node of descendants(tree)) {
    if (isFunction(node) && node.async && !node.generator && !asksForMissing(node)) {
      tagAsyncFunction(plan, node, placeAt(node.start));
    }
    if (node.type === 'ThrowStatement' && !isPackagesFile) tagRethrow(plan, node, placeAt);
    const call = callInChain(node);
    if (!call || parentOf(node)?.type === 'ChainExpression') continue;
    // In a package's own file this comes first, since it is the quickest test and rules out the most.
    if (isPackagesFile && !canMatterInPackage(call)) continue;
    const callback = isPackagesFile ? undefined : namedCallbackOf(call);
    if (callback && !isExemptCall(call, node, text)) {
      tagLoop(plan, call, node, callback, placeAt(siteOffsetOf(call, text)));
    }
    if (!mayGivePromise(call) || isExemptCall(call, node, text)) continue;
    const place = placeAt(siteOffsetOf(call, text));
    const isInWantedPackage = place.owner === 'package' && wantsPackage?.(packageAt(place) ?? '');
    const isWanted = isAppCode(place) || (isInWantedPackage && canMatterInPackage(call));
    // A source map may say that `__awaiter(…)` is the compiler's code, though it runs the application's async function.
    if (isWanted || loweredBodyRunBy(call)) tagCall(plan, call, node, place);
  }
  const mayStay = (tag: Tag, node: Node) => tag.dependency === undefined || !isInFunctionReadAsText(node);
  return {
    values: withoutRepeats(plan.values).filter(({ tag, node }) => mayStay(tag, node)),
    failures: plan.failures.filter(({ tag, fn }) => mayStay(tag, fn)),
  };
}

/** In `const p = a ? save() : load(); return p;`, both calls plan a tag on the returned `p`. The first is kept. */
function withoutRepeats(values: Plan['values']): Plan['values'] {
  const returned = new Set<Node>();
  return values.filter(({ node, method }) => {
    if (node.type !== 'Identifier' || method === 'adopted') return true;
    const isFirst = !returned.has(node);
    returned.add(node);
    return isFirst;
  });
}

function sourcesWithTags(tree: Program, placeAt: (offset: number) => Place): Set<string> {
  const mentions = descendants(tree).filter(namesRuntime);
  return new Set(mentions.map(({ start }) => placeAt(start).frame.file));
}

function usesImportMeta(tree: Program, text: string): boolean {
  const isImportMeta = (node: Node) => node.type === 'MetaProperty' && node.meta.name === 'import';
  return text.includes('import.meta') && descendants(tree).some(isImportMeta);
}
