// Nothing shows that a file with no source map was built. It may be the only copy of someone's work, so it is kept.
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';

/** It is outside the build's output, which gets deployed. */
const FOLDER = '.trace-dangling';

/** Gives where the copy is, for the summary. Throws when none can be made. */
export function keepOriginal(file: string, hasTags: boolean): string {
  // A file that was edited after it got its tags must not replace the copy that has none.
  const ending = hasTags ? `.${Date.now()}.orig` : '.orig';
  // A container may let us write to the output alone.
  if (!orNothing(makeFolder)) {
    copyFileSync(file, file + ending);
    return `beside it, as ${ending}`;
  }
  const steps = relative('.', file).split(sep);
  const copy = join(FOLDER, ...steps.map((step) => step.replace(/^\.\.$|:/, '__'))) + ending;
  mkdirSync(dirname(copy), { recursive: true });
  copyFileSync(file, copy);
  return `in ${FOLDER}`;
}

function makeFolder(): true {
  const ignoreFile = join(FOLDER, '.gitignore');
  mkdirSync(FOLDER, { recursive: true });
  if (!existsSync(ignoreFile)) writeFileSync(ignoreFile, '*\n');
  return true;
}
