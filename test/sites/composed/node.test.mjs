import { testHardPrograms, testSeed } from './checks.mjs';
import { BY_TAGS } from './misses.mjs';

testSeed({ seed: 1, count: 500, misses: { hooks: [], tags: BY_TAGS, load: BY_TAGS } });
testSeed({ seed: 3, count: 150, misses: { floating: [] } });
testSeed({ seed: 4, count: 200, misses: { packages: BY_TAGS } });
testHardPrograms();
