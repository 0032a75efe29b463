// The core is synchronous, so each script that it may ask for is loaded first.
import { trailOf } from '../../src/analysis/trail';
import { attempt } from '../../src/runtime/attempt';
import { createCache } from '../../src/runtime/cache';
import { parseLine } from '../../src/source/frame-line';
import type { Host } from '../../src/source/host';
import { ownerOf } from '../../src/source/owner';
import { placesOf, syntaxOf, type Place } from '../../src/source/place';
import { isLarge, scan, type Script } from '../../src/source/script';
import type { RawFrame } from '../../src/source/stack';
import { isTracersFrame } from './own-code';
import { documentAt } from './documents';
import { download, withMap } from './download';
import { placeInlineScripts, spans } from './inline';
import { findNamed, scriptAddresses } from './named';
import { portableName } from './portable';
import { inSlices, pauseIfDue } from './slices';

interface Entry {
  /** A page has several. */
  scripts: Script[];
  loaded?: Promise<void>;
  /** For code that was searched for: the page's newest script at the time. */
  newest?: string;
  /** For a page: the frames that its scripts were placed by. */
  frames?: RawFrame[];
}

const entries = createCache<Entry>(200);
let version = 0;

export const host: Host = {
  parseLine,
  isTracersFrame,
  portableName,
  version: () => version,
  scriptOf(frame) {
    const { scripts = [], frames } = entries.entries.get(frame.file) ?? {};
    return frames ? scripts.findLast((script) => spans(script, frame)) : scripts[0];
  },
};

export async function loadScripts(frames: RawFrame[]): Promise<void> {
  const wanted = frames.filter((frame) => ownerOf(frame.file) !== 'runtime' && !isTracersFrame(frame));
  const loads = [...new Set(wanted.map(({ file }) => file))].map((file) => {
    const entry = entries(file, () => ({ scripts: [] }));
    const page = documentAt(file);
    if (page)
      return placeInline(
        entry,
        page,
        wanted.filter((frame) => frame.file === file),
      );
    if (entry.newest && entry.newest !== scriptAddresses()[0]) entry.loaded = undefined;
    return (entry.loaded ??= load(file, entry));
  });
  for (const loaded of loads) await loaded;
}

/** Makes the tree around each frame, with pauses between them. The core then finds these made. */
export async function parseAhead(frames: RawFrame[]): Promise<void> {
  for (const place of placesOf(frames, host)) await parsePlace(place);
}

/** The same for as many frames as the trail of a promise with this stack goes through. */
export async function parseTrailAhead(stack: RawFrame[]): Promise<void> {
  const places = placesOf(stack, host);
  for (const [index, place] of places.entries()) {
    await parsePlace(place);
    if (attempt(() => trailOf(places.slice(0, index + 1), true).last)) return;
  }
}

async function parsePlace(place: Place): Promise<void> {
  if (!place.script || !isLarge(place.script)) return;
  await inSlices(scan(place.script));
  await pauseIfDue();
  attempt(() => syntaxOf(place));
  await pauseIfDue();
}

async function load(file: string, entry: Entry): Promise<void> {
  let problem = 'no script of the page holds it';
  let script: Script | undefined;
  const isAddress = /^(https?|blob):/.test(file);
  try {
    if (isAddress) script = await withMap(await download(file));
  } catch (error) {
    problem = (error as Error).message;
  }
  if (!isAddress || problem === 'HTTP 404') {
    entry.newest = scriptAddresses()[0];
    script = await findNamed(file);
  }
  entry.scripts = [script ?? { text: '', note: `Could not read ${file}: ${problem}` }];
  version++;
}

function placeInline(entry: Entry, page: Document, frames: RawFrame[]): void {
  const known = entry.frames ?? [];
  const added = frames.filter(
    (frame) => !known.some(({ line, column }) => line === frame.line && column === frame.column),
  );
  if (!added.length) return;
  entry.frames = [...added, ...known].slice(0, 1000);
  entry.scripts = attempt(() => placeInlineScripts(page, entry.frames ?? [])) ?? [];
  version++;
}
