import type { Analysis } from './analysis';
import { debug } from '../../../src/runtime/attempt';
import { engineScript } from './engine-scripts';

let loaded: Analysis | undefined;

/** The analysis holds the parser, which would slow start-up, so it loads at the first report. */
export function analysis(): Analysis {
  if (!loaded) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    loaded = (require('./analysis.cjs') as { analysis: Analysis }).analysis;
    loaded.setDebug(debug);
    loaded.useScriptsInMemory(engineScript);
  }
  return loaded;
}
