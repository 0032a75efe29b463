// A page's programs mostly wait, so they have a file of their own that runs beside Node's.
import { ENGINES } from '../../support/engines.mjs';
import { testHardPrograms, testSeed } from './checks.mjs';
import { BY_HOOKS_IN_PAGE, BY_TAGS } from './misses.mjs';

testSeed({ engine: ENGINES[0], seed: 2, count: 300, misses: { hooks: BY_HOOKS_IN_PAGE, tags: BY_TAGS } });
ENGINES.forEach((engine) => testHardPrograms(engine));
