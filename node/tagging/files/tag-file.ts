// Tags one built file in place, with its map.
import { isUtf8 } from 'node:buffer';
import { chmodSync, existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { orNothing } from '../../../src/runtime/attempt';
import { inlineText, mapUrlOf, readMap } from '../../../src/source/source-map';
import { isTagged } from '../../../src/tags/write/edits';
import { addTags, mapToSources } from '../../../src/tags/write/tagger';
import { pathOf } from '../../platform/path';
import { sourceName } from '../../platform/portable';

export interface Outcome {
  tags: number;
  wasTagged?: boolean;
  hasMap?: boolean;
}

interface FoundMap {
  json: string;
  /** Absent for an inline map. */
  file?: string;
}

/** Throws when the file or its map cannot be read. Both are then left whole. */
export function tagFile(file: string): Outcome {
  const bytes = readFileSync(file);
  if (!isUtf8(bytes)) throw new Error('it is not UTF-8');
  const code = bytes.toString();
  if (isTagged(code)) return { tags: 0, wasTagged: true };

  const url = mapUrlOf(code);
  const found = findMap(file, url);
  const map = found && orNothing(() => readMap(found.json, pathToFileURL(found.file ?? file).href, pathOf));
  if (found && !map) throw new Error('its source map is broken');
  const output = addTags({ code, file, map, nameOf: (source) => sourceName(source, process.cwd()) });
  if (!output.tags) return { tags: 0 };

  const json = found && mapToSources(output, found.json);
  if (json && found.file) replaceFiles({ [file]: output.code, [found.file]: json });
  else replaceFiles({ [file]: json && url ? withInlineMap(output.code, url, json) : output.code });
  return { tags: output.tags, hasMap: !!found };
}

/** A build that hides its maps leaves each beside its script, with no comment. */
function findMap(file: string, url: string | undefined): FoundMap | undefined {
  const inline = url && inlineText(url);
  if (inline) return { json: inline };
  const named = url && orNothing(() => pathOf(new URL(url, pathToFileURL(file)).href));
  const mapFile = [named, `${file}.map`].find((candidate) => candidate && existsSync(candidate));
  return mapFile ? { json: readFileSync(mapFile, 'utf8'), file: mapFile } : undefined;
}

function withInlineMap(code: string, url: string, json: string): string {
  const at = code.lastIndexOf(url);
  return `${code.slice(0, at)}data:application/json;base64,${Buffer.from(json).toString('base64')}${code.slice(at + url.length)}`;
}

/** All are written in full before any takes the place of its file. */
function replaceFiles(texts: Record<string, string>): void {
  const draftOf = (file: string) => join(dirname(file), `.${basename(file)}.${process.pid}.tmp`);
  try {
    for (const [file, text] of Object.entries(texts)) {
      writeFileSync(draftOf(file), text);
      chmodSync(draftOf(file), statSync(file).mode);
    }
    for (const file of Object.keys(texts)) renameSync(draftOf(file), file);
  } finally {
    for (const file of Object.keys(texts)) rmSync(draftOf(file), { force: true });
  }
}
