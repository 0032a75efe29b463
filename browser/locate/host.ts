import { createCache } from '../../src/cache';
import type { Host } from '../../src/locate/place';
import { LARGEST_MAP, LARGEST_SOURCE, mapUrlOf, type Script } from '../../src/locate/script';
import type { RawFrame } from '../../src/locate/stack';
import { parseLine } from './frame-line';
import { decodeMappings } from './mappings';
import { isOwn } from './own-code';

interface SourceMap {
  mappings: string;
  sources: string[];
  sourceRoot?: string;
  sourcesContent?: string[];
}

const TIME_LIMIT_MS = 3000;

// Taken at load, before we or the page wrap it.
const { fetch } = globalThis;
const scripts = createCache<{ script?: Script; loaded?: Promise<void> }>(100);

export const host: Host = {
  parseLine,
  isOwn,
  scriptOf: ({ file }) => scripts.entries.get(file)?.script,
  portable: (file) => file.replace(/^\w+:\/\/[^/]*|[?#].*/g, ''),
};

/** Fetches what `host.scriptOf` will be asked for. The core is synchronous, so this comes first. */
export async function loadScripts(frames: RawFrame[]): Promise<void> {
  const loads = frames
    .filter((frame) => /^(https?|blob):/.test(frame.file) && !isOwn(frame))
    .map(({ file }) => {
      const entry = scripts(file, () => ({}));
      return (entry.loaded ??= load(file, entry));
    });
  for (const loaded of loads) await loaded;
}

async function load(url: string, entry: { script?: Script }): Promise<void> {
  let what = url;
  try {
    const [text, headers] = await download(url, LARGEST_SOURCE);
    const isPage = headers.get('content-type')?.includes('html');
    const script: Script = (entry.script = isPage ? inlineScripts(text) : { text });
    const mapUrl = !isPage && (headers.get('sourcemap') ?? mapUrlOf(text));
    if (!mapUrl) return;
    what = `the source map of ${url}`;
    // Decoded here, since a content security policy may forbid fetching a data: URL.
    const [, base64, data] = /^data:[^,]*?(;base64)?,(.*)/.exec(mapUrl) ?? [];
    const base = data ? url : new URL(mapUrl, url).href;
    const json = data ? decodeURIComponent(base64 ? escape(atob(data)) : data) : (await download(base, LARGEST_MAP))[0];
    const { mappings, sources, sourceRoot, sourcesContent } = JSON.parse(json) as SourceMap;
    const sourceFiles = sources.map(
      (source) => new URL((sourceRoot ? sourceRoot.replace(/\/?$/, '/') : '') + source, base).href,
    );
    script.decodedMap = { segments: decodeMappings(mappings), sourceFiles, sourceTexts: sourcesContent };
  } catch (error) {
    (entry.script ??= { text: '' }).note = `Could not read ${what}: ${(error as Error).message}`;
  }
}

async function download(url: string, limit: number): Promise<[string, Headers]> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIME_LIMIT_MS) });
  const { ok, status, headers } = response;
  const text = ok && Number(headers.get('content-length')) <= limit ? await response.text() : '';
  if (!text || text.length > limit) throw new Error(ok ? `empty, or over ${limit / 1e6} MB` : `HTTP ${status}`);
  return [text, headers];
}

/** The page with all blanked out but the scripts that it really ran, so that positions stay. */
function inlineScripts(page: string): Script {
  const shown = page.replace(/\r\n?/g, '\n');
  let text = shown.replace(/[^\n]/g, ' ');
  for (const script of document.scripts) {
    const code = script.text;
    const at = code && !script.type.includes('json') ? shown.indexOf(`>${code}<`) : -1;
    if (at >= 0) text = `${text.slice(0, at)};${code}${text.slice(at + 1 + code.length)}`;
  }
  return { text, shown };
}
