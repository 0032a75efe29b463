import { execFileSync } from 'node:child_process';
import { interleave, printTable } from './rounds.mjs';
import { SUBJECTS } from './subjects.mjs';

const NAMES = ['untraced', 'tags', 'trace-dangling', 'standby', 'trace-unhandled', 'trace'];

export async function measure() {
  const times = await interleave(NAMES, 61, (name) => {
    const { flags, env, loads } = SUBJECTS[name];
    const start = performance.now();
    execFileSync(process.execPath, [...flags, `${loads}/loops.cjs`], { env });
    return performance.now() - start;
  });
  printTable('Start-up', { 'ms added': times }, (time) => (time - times.untraced).toFixed(1));
}
