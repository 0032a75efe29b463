// A source map's `mappings`. The usual library would cost browser.js 2% of its size; the tests hold this to it.
const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/** For each generated line, its segments in column order. */
export function decodeMappings(mappings: string): number[][][] {
  const totals: number[] = [];
  return mappings.split(';').map((line) => {
    totals[0] = 0;
    return (line.match(/[^,]+/g) ?? [])
      .map((segment) =>
        // A number ends at its first digit below 32, and its lowest bit is the sign.
        (segment.match(/.*?[A-Za-f]/g) ?? []).map((digits, field) => {
          const value = [...digits].reduceRight((higher, digit) => higher * 32 + (DIGITS.indexOf(digit) % 32), 0);
          return (totals[field] = (totals[field] ?? 0) + (value % 2 ? (1 - value) / 2 : value / 2));
        }),
      )
      .sort(([one = 0], [other = 0]) => one - other);
  });
}
