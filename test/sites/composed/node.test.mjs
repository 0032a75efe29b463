import { testHardPrograms, testSeed } from './checks.mjs';

testSeed({ seed: 1, count: 500, least: { hooks: 0.97, tags: 0.97, load: 0.97 } });
testSeed({ seed: 3, count: 150, least: { floating: 1 } });
testSeed({ seed: 4, count: 200, least: { packages: 0.97 } });
testHardPrograms();
