// The baseline file: how many findings each key had when the team set them aside.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { printParseErrorCode, visit } from 'jsonc-parser';
import { refuse } from '../../../src/report/options';
import { withoutByteOrderMark } from '../../../src/source/lines';

export type Counts = Map<string, number>;

export interface Baseline {
  /** In version 1 a key's path starts at its file's own package, and in version 2 at the baseline's root. */
  version: 1 | 2;
  counts: Counts;
  /** For each key, the hashes of the sites that could float when it was recorded. A file may have none. */
  hashes: Map<string, string[]>;
  /** The keys of the blind spots that the team has accepted. */
  unchecked: string[];
  /** The keys that are listed more than once. Each has the largest of its counts. */
  repeated: string[];
  /** It is empty for a file that does not exist yet. */
  text: string;
}

export const DEFAULT_BASELINE = 'trace-dangling-baseline.json';

const MERGE_MARKER = /^(<{7}|={7}|>{7})/;

/** Throws an error that names the line, when the file is damaged. */
export function readBaseline(file: string, mustExist: boolean): Baseline {
  if (!existsSync(file)) {
    if (mustExist) refuse(`${file} does not exist. Make it with --update-baseline`);
    return { version: 1, counts: new Map(), hashes: new Map(), unchecked: [], repeated: [], text: '' };
  }
  if (statSync(file).isDirectory()) refuse(`${file} is a folder. --baseline names a file, such as ${DEFAULT_BASELINE}`);
  const text = readFileSync(file, 'utf8');
  const json = withoutByteOrderMark(text);
  const lines = json.split('\n');
  const refuseAt = (index: number, problem: string) =>
    refuse(`${file}:${Math.max(0, index) + 1}: ${problem}. The file was left as it is`);

  const marker = lines.findIndex((line) => MERGE_MARKER.test(line));
  if (marker >= 0) refuseAt(marker, 'this is a merge marker. Keep the entries of both sides');
  const listed: [string, unknown][] = [];
  visit(
    json,
    {
      onError: (code, _, __, line) => refuseAt(line, `this is not JSON (${printParseErrorCode(code)})`),
      onLiteralValue(value, _, __, ___, ____, pathOf) {
        const [field, key] = pathOf();
        if (field === 'findings' && typeof key === 'string') listed.push([key, value]);
      },
    },
    { disallowComments: true },
  );

  const { version, findings, hashes = {}, unchecked = [] } = (JSON.parse(json) ?? {}) as Record<string, unknown>;
  const lineOf = (key: string) => lines.findIndex((line) => line.includes(JSON.stringify(key)));
  if (typeof version === 'number' && version > 2)
    refuseAt(lineOf('version'), '"version" must be 1 or 2. A later trace-dangling may have written it');
  if (!findings) refuse(`${file} is not a baseline, since it has no "findings". Name another file with --baseline`);
  if (version !== 1 && version !== 2) return refuseAt(lineOf('version'), '"version" must be 1 or 2');
  if (typeof findings !== 'object' || Array.isArray(findings))
    refuseAt(lineOf('findings'), '"findings" must be an object');
  const hashTexts = Object.entries(hashes ?? {});
  if (hashTexts.some(([, hashText]) => typeof hashText !== 'string'))
    refuseAt(lineOf('hashes'), '"hashes" must hold strings');
  if (!Array.isArray(unchecked) || unchecked.some((key) => typeof key !== 'string'))
    refuseAt(lineOf('unchecked'), '"unchecked" must be a list of strings');

  const counts: Counts = new Map();
  const repeated = new Set<string>();
  for (const [key, count] of [...Object.entries(findings), ...listed]) {
    if (!Number.isInteger(count) || count < 0) refuseAt(lineOf(key), 'a count must be a whole number');
  }
  for (const [key, count] of listed as [string, number][]) {
    if (counts.has(key)) repeated.add(key);
    counts.set(key, Math.max(count, counts.get(key) ?? 0));
  }
  const hashLists = new Map(hashTexts.map(([key, hashText]) => [key, String(hashText).split(' ')]));
  return { version, counts, hashes: hashLists, unchecked: unchecked as string[], repeated: [...repeated], text };
}

/** One sorted entry to a line, so that git can merge it. The old text's other fields, indent and line ends stay. */
export function textOfBaseline({ version, counts, hashes, unchecked, text }: Baseline): string {
  const findings = sortedObject([...counts]);
  const hashTexts = [...hashes].filter(([, list]) => list.length).map(([key, list]) => [key, list.join(' ')] as const);
  const oldJson = withoutByteOrderMark(text);
  const mark = text.slice(0, text.length - oldJson.length);
  const others = JSON.parse(oldJson || '{}') as object;
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? 2;
  const accepted = unchecked.length ? [...new Set(unchecked)].sort() : undefined;
  const json = `${JSON.stringify({ ...others, version, findings, hashes: sortedObject(hashTexts), unchecked: accepted }, null, indent)}\n`;
  return mark + (text.includes('\r\n') ? json.replaceAll('\n', '\r\n') : json);
}

function sortedObject(entries: (readonly [string, unknown])[]): object {
  return Object.fromEntries(entries.sort(([one], [other]) => (one < other ? -1 : 1)));
}
