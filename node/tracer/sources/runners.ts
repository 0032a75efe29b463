/** Packages that run a program. Their frames fold away, and are never blamed. */
export const RUNNERS =
  /^(@(jest|vitest\d*|tapjs)\/|(jest|jest-.*|vitest|vite-node|tiny(pool|spy)|mocha|ava|tape|tap|tsx|ts-node|pirates)$)/;
