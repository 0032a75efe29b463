// Joins the map of the tagger's edits to the map that the code came with.
import remapping from '@jridgewell/remapping';
import { encodedMap } from '@jridgewell/trace-mapping';
import { orNothing } from '../../runtime/attempt';
import { parseMapText, readMap } from '../../source/source-map';
import type { Output } from './tagger';

/** The map from tagged code to the sources of the code that was given, whose map was `json`. */
export function mapToSources(output: Output, json: string): string {
  const { sections, ...given } = parseMapText(json) as Record<string, unknown>;
  const inner = sections ? encodedMap(readMap(json, undefined).trace) : given;
  // The sources keep their spelling when each is known by its number alone.
  const sources = inner.sources as unknown[];
  const numbered = {
    version: 3,
    mappings: inner.mappings,
    names: inner.names ?? [],
    sources: sources.map((_, at) => `${at}`),
  };
  const composed = orNothing(() => remapping([output.map(), numbered] as never, () => null, true));
  // Nothing before this follows every mapping, so only here does one turn out to lead to no source.
  if (!composed) throw new Error('its source map is broken');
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
