// A fixture marks the line at fault with `// DANGLING [pattern]`, and other lines with other words.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

export function markIn(source, word = 'DANGLING') {
  const lines = source.split('\n');
  const mark = new RegExp(`// ${word}\\b(?: ([a-z-]+))?`);
  const index = lines.findIndex((line) => mark.test(line));
  return index < 0 ? undefined : { line: index + 1, pattern: mark.exec(lines[index])[1] };
}

export function lineOf(file, word) {
  return markIn(readFileSync(file, 'utf8'), word).line;
}

/** Every line with the mark. */
export function linesOf(file, word) {
  return readFileSync(file, 'utf8')
    .split('\n')
    .flatMap((line, index) => (line.includes(`// ${word}`) ? index + 1 : []));
}

/** There is one report, and it names the marked line and pattern. */
export function assertBlames(reports, file, source = readFileSync(file, 'utf8')) {
  const { line, pattern } = markIn(source);
  assert.equal(reports.length, 1, `${reports.length} reports`);
  const [{ site, pattern: found, advice, notes }] = reports;
  assert.deepEqual(
    [site?.file, site?.line, found],
    [file, line, pattern ?? found],
    `${site?.file}:${site?.line} ${found}: ${advice} ${notes}`,
  );
}
