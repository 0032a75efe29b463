// A recipe names one entry of each table. It becomes a program whose line at fault is known.
import fc from 'fast-check';
import { DROPS, FAILURES, INNOCENTS, ONLY_IN_PAGES, REASONS, RELAYS } from './tables.mjs';

const anyOf = (table, without = []) => fc.constantFrom(...Object.keys(table).filter((name) => !without.includes(name)));
const simplestOf = (table) => Object.keys(table)[0];
const indent = (code) => code.replace(/^/gm, '  ');

/** `platform` is 'node' or 'page'. */
export function recipesFor(platform, seed, count) {
  const recipe = fc.record({
    failure: anyOf(FAILURES),
    reason: anyOf(REASONS),
    relays: fc.array(anyOf(RELAYS), { maxLength: 3 }),
    drop: anyOf(DROPS, platform === 'page' ? [] : ONLY_IN_PAGES),
    before: fc.array(anyOf(INNOCENTS), { maxLength: 1 }),
    after: fc.array(anyOf(INNOCENTS), { maxLength: 1 }),
  });
  return fc.sample(recipe, { seed, numRuns: count, unbiased: true });
}

export function programOf(recipe, { fails = true } = {}) {
  const relayNames = recipe.relays.map((_, index) => `relay${index + 1}`);
  const callees = ['fail', ...relayNames];
  const fill = (template, self, next = callees.at(-1)) => template.replaceAll('SELF', self).replaceAll('NEXT', next);
  const body = FAILURES[recipe.failure].replaceAll('REASON', REASONS[recipe.reason]);
  const parts = [
    "const kit = globalThis.kit ?? require('kit');",
    `const down = ${fails};`,
    `async function fail() {\n${indent(body)}\n}`,
    ...recipe.relays.map((name, index) => fill(RELAYS[name], relayNames[index], callees[index])),
    ...recipe.before.map((name) => fill(INNOCENTS[name], 'earlier')),
    fill(DROPS[recipe.drop]),
    ...recipe.after.map((name) => fill(INNOCENTS[name], 'later')),
  ];
  return `${parts.join('\n')}\n`;
}

/** Each recipe that is one step simpler. */
export function simplerThan(recipe) {
  const changes = [
    ...recipe.relays.map((_, index) => ({ relays: recipe.relays.toSpliced(index, 1) })),
    { before: [] },
    { after: [] },
    { failure: simplestOf(FAILURES) },
    { reason: simplestOf(REASONS) },
    { drop: simplestOf(DROPS) },
  ];
  return changes
    .map((change) => ({ ...recipe, ...change }))
    .filter((other) => JSON.stringify(other) !== JSON.stringify(recipe));
}
