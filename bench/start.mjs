import { execFileSync } from 'node:child_process';
import { interleave, printTable } from './rounds.mjs';
import { fileAt, SUBJECTS } from './subjects.mjs';

export async function measure() {
  const times = await interleave(['untraced', 'trace-dangling', 'standby', 'trace-unhandled', 'trace'], 61, (name) => {
    const { flags, env } = SUBJECTS[name];
    const start = performance.now();
    execFileSync(process.execPath, [...flags, fileAt('loads/loops.cjs')], { env });
    return performance.now() - start;
  });
  printTable('Start-up', { 'ms added': times }, (time) => (time - times.untraced).toFixed(1));
}
