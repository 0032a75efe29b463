// Marks each place in the application's code where a promise could be dropped. A pure function: it reads no file.
import remapping from '@jridgewell/remapping';
import { encodedMap } from '@jridgewell/trace-mapping';
import MagicString, { type SourceMap as EncodedMap } from 'magic-string';
import { isTracersFile } from '../../source/owner';
import { placeOf, type Place } from '../../source/place';
import { positionOf, type Script } from '../../source/script';
import { readMap, type SourceMap } from '../../source/source-map';
import { isCall, siteOffsetOf } from '../../syntax/calls';
import { isFunction } from '../../syntax/functions';
import { parse } from '../../syntax/parse';
import { isDeclared } from '../../syntax/scopes';
import { descendants, linkParents, type Node } from '../../syntax/tree';
import { encodeTag, Role, type Tag } from '../format';
import { variableExtendedBy, wrapsOfCall } from './call-tags';
import { isTagged, wrapBody, wrapValue } from './edits';
import { adoptedBy, tagOfFailure } from './function-tags';
import { mayGivePromise, wrappableOf } from './promising';

export interface Input {
  code: string;
  file: string;
  map?: SourceMap;
  /** What reports will call a source file. It must be the same on every machine. */
  nameOf(file: string): string;
}

export interface Output {
  code: string;
  /** From the tagged code to the code that was given. */
  map(): EncodedMap;
  tags: number;
}

const MAY_HOLD_PROMISE = new Set([
  'Identifier',
  'MemberExpression',
  'ChainExpression',
  'ConditionalExpression',
  'LogicalExpression',
]);

/** Throws a SyntaxError for code that cannot be parsed. Code that has tags gets no more. */
export function addTags(input: Input): Output {
  const code = new MagicString(input.code);
  const tags = isTagged(input.code) ? 0 : edit(code, input);
  return { code: code.toString(), map: () => code.generateMap({ hires: 'boundary', source: input.file }), tags };
}

/** The map from tagged code to the sources of the code that was given, whose map was `json`. */
export function mapToSources(output: Output, json: string): string {
  const { sections, ...given } = JSON.parse(json.replace(/^\ufeff|^\)]}.*/, '')) as Record<string, unknown>;
  const inner = sections ? encodedMap(readMap(json, undefined).trace) : given;
  // The sources keep their spelling when each is known by its number alone.
  const sources = inner.sources as unknown[];
  const numbered = {
    version: 3,
    mappings: inner.mappings,
    names: inner.names ?? [],
    sources: sources.map((_, at) => `${at}`),
  };
  const composed = remapping([output.map(), numbered] as never, () => null, true);
  const order = composed.sources.map(Number);
  const ignored = (inner.ignoreList ?? Reflect.get(inner, 'x_google_ignoreList')) as number[] | undefined;
  return JSON.stringify({
    ...given,
    mappings: composed.mappings,
    names: composed.names,
    sources: order.map((at) => sources[at]),
    sourcesContent: inner.sourcesContent
      ? order.map((at) => (inner.sourcesContent as unknown[])[at] ?? null)
      : undefined,
    ignoreList: ignored && order.flatMap((at, index) => (ignored.includes(at) ? index : [])),
    x_google_ignoreList: undefined,
  });
}

function edit(code: MagicString, { code: text, file, map, nameOf }: Input): number {
  const tree = linkParents(parse(text));
  const script: Script = { text, map, tree };
  const placeAt = (offset: number): Place => placeOf({ file, ...positionOf(script, offset) }, script);
  const encode = (tag: Tag) => encodeTag({ ...tag, site: { ...tag.site, file: nameOf(tag.site.file) } });
  const mayBeShadowed = text.includes('globalThis');
  const isTaggable = (node: Node, { site }: Tag) =>
    !isTracersFile(site.file) && !(mayBeShadowed && isDeclared(node, 'globalThis'));
  /** Tags for nodes that the walk has yet to reach. */
  const waiting = new Map<Node, string>();
  let count = 0;

  for (const node of descendants(tree)) {
    const failure = isFunction(node) && node.async ? tagOfFailure(node, placeAt(node.start)) : undefined;
    if (isFunction(node) && failure && isTaggable(node.body, failure)) {
      wrapBody(code, node, encode(failure));
      count++;
      const adopted = adoptedBy(node).filter((value) =>
        isCall(value) ? mayGivePromise(value) && wrappableOf(value, text) : MAY_HOLD_PROMISE.has(value.type),
      );
      for (const value of adopted) waiting.set(value, Role.adopted + encode(failure));
    }
    const call = node.type === 'ChainExpression' ? node.expression : node;
    if (isCall(call) && mayGivePromise(call) && wrappableOf(call, text) === node) {
      for (const wrap of wrapsOfCall(call, node, placeAt(siteOffsetOf(call, text)))) {
        if (isTaggable(wrap.node, wrap.tag)) waiting.set(wrap.node, encode(wrap.tag));
      }
    }
    const tag = waiting.get(node);
    if (!tag) continue;
    wrapValue(code, node, tag, variableExtendedBy(node));
    count++;
  }
  return count;
}
