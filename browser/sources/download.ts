// Fetches a script and its map again, mostly from the browser's cache.
import { LARGEST_SOURCE } from '../../src/source/largest-source';
import type { Script } from '../../src/source/script';
import { LARGEST_MAP, parseMapText, readMap } from '../../src/source/source-map';
import { decodeMappings } from '../../src/source/mappings';
import { inSlices, pauseIfDue } from './slices';
import { decodeScript, type Decoded } from './encoding';
import { inlineText, mapUrlOf } from '../../src/source/map-url';

export interface Download extends Decoded {
  /** Where it came from, after redirects. */
  url: string;
  /** The address in its `SourceMap` header. */
  mapUrl?: string;
}

const TIME_LIMIT_MS = 3000;
/** A dev server makes a map when it is first asked for. */
const MAP_TIME_LIMIT_MS = 10_000;

// Built-ins are taken at load, before we or the page wrap it.
const { fetch } = globalThis;

/** Throws an Error that says why not. */
export async function download(url: string, limit = LARGEST_SOURCE, timeLimit = TIME_LIMIT_MS): Promise<Download> {
  const response = await fetch(url, { signal: AbortSignal.timeout(timeLimit) });
  const { ok, status, headers } = response;
  if (!ok) throw new Error(`HTTP ${status}`);
  const body = Number(headers.get('content-length')) <= limit ? await response.arrayBuffer() : undefined;
  if (!body?.byteLength || body.byteLength > limit) throw new Error(`empty, or over ${limit / 1e6} MB`);
  return {
    ...decodeScript(new Uint8Array(body), url, headers.get('content-type')),
    url: response.url || url,
    mapUrl: headers.get('sourcemap') ?? headers.get('x-sourcemap') ?? undefined,
  };
}

/** The script with its map, or with a note on why that is missing. */
export async function withMap({ url, mapUrl: header, ...decoded }: Download): Promise<Script> {
  const mapUrl = header ?? mapUrlOf(decoded.text);
  if (!mapUrl) return decoded;
  try {
    // An inline map is decoded here, since a content security policy may forbid fetching a data: URL.
    const inline = inlineText(mapUrl);
    const map = inline
      ? { text: inline, url }
      : await download(new URL(mapUrl, url).href, LARGEST_MAP, MAP_TIME_LIMIT_MS);
    await pauseIfDue();
    const parsed = parseMapText(map.text);
    await pauseIfDue();
    if (typeof parsed.mappings === 'string') parsed.mappings = await inSlices(decodeMappings(parsed.mappings));
    return { ...decoded, map: readMap(parsed, map.url) };
  } catch (error) {
    return { ...decoded, note: `Could not read the source map of ${url}: ${(error as Error).message}` };
  }
}
