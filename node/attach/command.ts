// `trace-dangling --attach <pid>`: the picture of a process that is running now.
import { renderPicture, reportsOf, type Answer, type Picture } from '../../src/hangs/picture-text';
import { oneLine, render } from '../../src/report/deliver/text';
import { refuse } from '../../src/report/options';
import { ownerOf } from '../../src/source/owner';
import type { RawFrame } from '../../src/source/stack';
import { printAll } from '../cli/output';
import { appendReport } from '../tracer/deliver/json-file';
import { style } from '../tracer/deliver/terminal';
import type { Analysis } from '../tracer/sources/analysis';
import { chainsIn, checkRoom, isBlocked, streamsIn } from './ask';
import { closeInspector } from './closer';
import { runningStacks, scriptsWith } from './debugger';
import { askTracer, vitals, type Vitals } from './inside';
import { withInspector } from './inspector';
import { checkTarget, describe, nodesUnder } from './processes';
import type { Session } from './session';

const CANNOT_KNOW =
  'so it cannot say who holds a lock, how old a wait is, or which line opened a handle. Nor does it show a wait that nothing could wake, one on a promise with several handlers, or one in a worker or in code compiled below ES2017. To see those, start it with: npx trace-dangling <its command>';
const WHY_NOT: Record<string, string> = {
  none: 'This process is not traced,',
  tags: 'This process has only tags,',
  hooks: 'This process follows no waits,',
};

// eslint-disable-next-line @typescript-eslint/no-require-imports
const loadAnalysis = () => (require('./analysis.cjs') as { analysis: Analysis }).analysis;

export async function attach(pid: number, json: string | undefined): Promise<void> {
  checkTarget(pid);
  const { reports, picture, notes } = await withInspector(pid, (session) => ask(pid, session)).catch((error: Error) => {
    if (error.message.startsWith('trace-dangling:')) throw error;
    return refuse(`could not ask process ${pid}: ${error.message}`);
  });
  const shown = { ...style(true), prefix: `(node:${pid}) ` };
  const below = nodesUnder(pid).map(describe);
  const lines = [...notes, ...(below.length ? [`Node processes under it: ${below.join(', ')}`] : [])];
  printAll('stdout', [
    ...reports.map((report) => `${render(report, shown)}\n`),
    ...(picture ? [oneLine(`trace-dangling: This is where process ${describe(pid)} is, which may be no fault.`)] : []),
    ...(picture ? [renderPicture(picture, shown, 'full') || '    Nothing is waiting.', ''] : []),
    ...lines.map(oneLine),
  ]);
  for (const report of [...reports, ...(picture ? reportsOf(picture) : [])])
    if (json) appendReport(json, report, { pid, threadId: 0 });
}

async function ask(
  pid: number,
  session: Session,
): Promise<Partial<Answer> & { reports: Answer['reports']; notes: string[] }> {
  const blocked = (await isBlocked(session)) && (await runningStacks(session));
  if (blocked) return { reports: [(await analysisFor(blocked, session)).explainBlocked(blocked)], notes: [] };
  const found = await session.run(vitals);
  const traced = found.tracer === 'hooks' && (await session.runAsync(askTracer));
  if (traced) return { ...(JSON.parse(traced) as Answer), notes: [] };

  checkRoom(pid, found);
  const { chains, asked, total } = await chainsIn(session);
  const requests: Vitals['requests'] = [...found.requests, ...(found.hasHttp2 ? await streamsIn(session) : [])];
  const analysis = await analysisFor(
    chains.map(({ frames }) => frames),
    session,
  );
  const picture: Picture = analysis.pictureOfUntraced({ chains, requests, handles: found.handles });
  const bound =
    asked < total ? [`A bound was met: only ${asked} of its ${total} promises were asked, so counts are too low.`] : [];
  return { reports: [], picture, notes: [...bound, `${WHY_NOT[found.tracer ?? 'none']} ${CANNOT_KNOW}`] };
}

/** The analysis, once it has the code of each frame that no file holds. */
async function analysisFor(stacks: RawFrame[][], session: Session): Promise<Analysis> {
  const analysis = loadAnalysis();
  const missing = stacks.flat().filter((frame) => ownerOf(frame.file) === 'app' && !analysis.isOnDisk(frame));
  const scripts = missing.length ? await scriptsWith(new Set(missing.map(({ hash }) => hash)), session) : undefined;
  analysis.useScriptsInMemory((hash) => scripts?.get(hash));
  return analysis;
}

if (require.main === module) {
  const [pid, ...before] = process.argv.slice(2);
  void closeInspector(Number(pid), before);
}
