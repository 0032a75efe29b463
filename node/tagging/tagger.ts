// The tagger, for the loader, the command and Next. It is built into a file of its own, since it holds the parser.
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tagModule, type Module } from './module';
import { withInlineMap } from '../platform/source-maps';

export { tagForBundler } from './module';
export { isMinifiedWithMapOnDisk } from './load/minified';
export { keyedSitesIn } from './keyed-sites';
export { writeTags } from './files/command';
export { dropMaps, tagNextOutput } from './next/output';

/** The code to run. With `rewritesMap`, an inline map allows for the tags. It is empty when the module needs no tag. */
export function tagForLoading(module: Module, rewritesMap: boolean): string {
  const tagged = tagModule(module);
  if (!tagged.tags) return '';
  const { url, file: mapFile } = tagged.ownMap ?? {};
  const json = url && rewritesMap && tagged.mapToSources();
  if (!json) return tagged.code;
  const isElsewhere = mapFile && dirname(mapFile) !== dirname(module.file);
  return withInlineMap(tagged.code, url, isElsewhere ? withSourcesFrom(mapFile, json) : json);
}

/** An inline map's sources are relative to the script, and these were relative to the map. */
function withSourcesFrom(mapFile: string, json: string): string {
  const map = JSON.parse(json) as { sourceRoot?: string };
  const sourceRoot = new URL((map.sourceRoot || '.').replace(/\/?$/, '/'), pathToFileURL(mapFile)).href;
  return JSON.stringify({ ...map, sourceRoot });
}
