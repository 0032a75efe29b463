/** Each subject's best time, since noise only ever adds. The order rotates, so that a slow spell falls on all of them. */
export async function interleave(names, rounds, measure) {
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const index of names.keys()) {
      const name = names[(index + round) % names.length];
      samples[name].push(await measure(name));
    }
  }
  return Object.fromEntries(names.map((name) => [name, Math.min(...samples[name])]));
}

/** Prints a Markdown table with a column for each entry of `columns`, and a row for each of their keys. */
export function printTable(title, columns, format) {
  const line = (cells) => console.log(`| ${cells.join(' | ')} |`);
  const all = Object.values(columns);
  console.log();
  line([title, ...Object.keys(columns)]);
  line(['---', ...all.map(() => '---:')]);
  for (const name of Object.keys(all[0])) line([name, ...all.map((column) => format(column[name], column))]);
}

/** A subject that a load leaves out gets an empty cell. */
export const formatRatio = (ratio) => (Number.isNaN(ratio) ? '' : ratio.toFixed(2));
export const timesUntraced = (value, { untraced }) => formatRatio(value / untraced);
