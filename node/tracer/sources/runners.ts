/** Packages that run a program. Their frames fold away, and are never blamed. */
export const RUNNERS =
  /^(@(jest|vitest|tapjs)\/|(jest|jest-.*|vitest\d*|vite-node|tiny(pool|spy)|mocha|ava|tape|(lib)?tap|tsx|ts-node|pirates)$)/;
