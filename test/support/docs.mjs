// The docs' examples are what the tests run.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from './run.mjs';

/** The fenced blocks under each `##` heading of a page. */
export function blocksBySection(page) {
  const sections = readFileSync(path.join(ROOT, page), 'utf8').split(/^## /m);
  return Object.fromEntries(
    sections.map((text) => [
      text.slice(0, text.indexOf('\n')),
      [...text.matchAll(/^```(\w*)\n([^]*?)^```/gm)].map(([, language, code]) => ({ language, code })),
    ]),
  );
}

/** Writes a block to the file that its first line names. */
export function writeBlock(folder, { code }) {
  writeFileSync(path.join(folder, /^\/\/ (\S+)/.exec(code)[1]), code);
}
