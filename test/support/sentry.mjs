// The docs' recipe for Sentry, as a tagged bundle or program.
import assert from 'node:assert/strict';
import { blocksBySection } from './docs.mjs';

const [shared, page, server] = blocksBySection('docs/tags.md').Sentry.map(({ code }) => code);

const APP = `async function save(reason) { await null; throw reason; }
export function drop(reason) {
  save(reason);
}
export function dropElsewhere(reason) {
  save(reason);
}`;

/** Gives each event to `note` as JSON, in place of the network. */
const TRANSPORT = `transport: () => ({
  async send([, items]) { for (const [{ type }, event] of items) if (type === 'event') note(JSON.stringify(event)); return {}; },
  flush: async () => true,
})`;

export const EVENTS = 3;

export function recipeFiles(platform) {
  return {
    'package.json': '{}',
    'app.mjs': APP,
    'report.mjs': shared,
    'main.mjs': `import { drop, dropElsewhere } from './app.mjs';
      const dsn = 'http://key@127.0.0.1/1';
      const note = globalThis.note ?? console.log;
      ${{ page, server }[platform].replace('{ dsn }', `{ dsn, ${TRANSPORT} }`)}
      drop(new Error('full'));
      drop('a bare string');
      dropElsewhere('a bare string');
      ${platform === 'server' ? "drop(new DOMException('stopped', 'AbortError'));" : ''}`,
  };
}

export function assertEvents(lines) {
  // In a page, Sentry puts words of its own before a reason that is no Error.
  const reasonOf = ({ exception }) => exception.values[0].value.replace(/^Non-Error .* value: /, '');
  const summaryOf = (event) => `${event.contexts['trace-dangling'].site} ${reasonOf(event)}`;
  // Sentry sends each event when it is ready, in no fixed order.
  const events = lines.map((line) => JSON.parse(line)).sort((a, b) => summaryOf(a).localeCompare(summaryOf(b)));
  assert.deepEqual(events.map(summaryOf), ['app.mjs:3 a bare string', 'app.mjs:3 full', 'app.mjs:6 a bare string']);
  const [first, same, other] = events.map(({ fingerprint }) => fingerprint.join());
  assert.match(first, /^[\da-f]{8,}$/);
  assert.deepEqual([first === same, first === other], [true, false]);
}
