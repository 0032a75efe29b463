// A page's programs mostly wait, so they have a file of their own that runs beside Node's.
import { ENGINES } from '../../support/engines.mjs';
import { testHardPrograms, testSeed } from './checks.mjs';

// Hooks name about 91% and tags 97%. Both shares move with the timing of the programs' timers.
testSeed({ engine: ENGINES[0], seed: 2, count: 300, least: { hooks: 0.88, tags: 0.96 } });
ENGINES.forEach((engine) => testHardPrograms(engine));
