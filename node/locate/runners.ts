/** Packages that run a program. Their frames fold away, and are never blamed. */
export const RUNNERS = /^(@?(jest|vitest|tapjs)\b.*|vite-node|tiny(pool|spy)|mocha|ava|tape?|tsx|ts-node|pirates)$/;
