import { spawnSync } from 'node:child_process';
import { build, ROOT } from './set-up.mjs';

await build();
console.log('$ trace-dangling examples/app.js\n');
// The example crashes, as it does untraced. That is the demo working.
spawnSync(process.execPath, ['dist/cli.cjs', 'examples/app.js'], { cwd: ROOT, stdio: 'inherit' });
