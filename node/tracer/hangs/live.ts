// Under the CLI, looks at the process twice a second: it reports each hang that can be proven, and keeps a picture
// ready for the CLI. It installs no signal handler, which would stop Ctrl-C from ending a busy loop.
import type { Answer, Picture } from '../../../src/hangs/picture-text';
import { isRunners } from '../../../src/hangs/test-run';
import { PATIENCE, type Scene } from '../../../src/hangs/wait';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { now } from '../../platform/clock';
import { reporter } from '../deliver/outlet';
import { BEAT_MS, leavePicture, noteTestsHere } from '../deliver/picture-file';
import { analysis } from '../sources/load-analysis';
import { secondsSinceTests } from '../tests/lifecycle';
import { ageAll } from '../waits/ageing';
import { areWaitsTracked, isApplications, sceneNow, trackWaits } from '../waits/scene';
import { deliverHangs, isNew, keyOf } from './deliver';
import { every } from './every';

/** Looking takes at most about this share of the time, however many waits there are. */
const SHARE_OF_TIME = 0.03;
/** A test run that goes on for this many seconds after its last test is lingering. */
const LINGERING = 3;

let nextLook = 0;
let looks = 0;
/** What the last picture showed, and the hangs that the last look found. */
let pictured = '';
let suspected = new Set<string>();
const lingerers = new Set<string>();

export function watchLive(): Undo {
  leavePicture();
  if (isRunners(process.argv[1] ?? '')) noteTestsHere();
  return undoAll([trackWaits(), every(BEAT_MS, tick)]);
}

export function answerForAttach(): string | undefined {
  if (!areWaitsTracked()) return;
  const scene = sceneNow({ isUrgent: true });
  const reports = analysis()
    .provenHangs(scene)
    .map(({ report }) => report);
  return JSON.stringify({ reports, picture: analysis().pictureOf(scene) } satisfies Answer);
}

function tick(): void {
  ageAll();
  const start = now();
  const picture = start >= nextLook ? look() : undefined;
  // The first looks also load the parser and read the sources.
  if (start >= nextLook && looks > 3) nextLook = start + (now() - start) / SHARE_OF_TIME;
  leavePicture(picture);
}

/** Gives a picture if the last one is out of date. */
function look(): Picture | undefined {
  const scene = sceneNow();
  const isOld = ({ time }: { time: number }) => scene.time - time >= PATIENCE;
  const waits = scene.waits.filter(isOld).filter(isApplications);
  const handles = scene.handles.filter(isOld).filter(isApplications);
  const requests = scene.requests.filter(isOld);
  if (waits.length || requests.length) accuse(scene);
  else if (handles.length && secondsSinceTests() >= LINGERING) reportLingering({ ...scene, handles });
  const shown = [waits, handles, requests].map((list) => list.reduce((sum, { time }) => sum + time, 0)).join();
  if (shown === pictured) return;
  pictured = shown;
  if (!waits.length && !handles.length && !requests.length) return { waits: [], requests: [], keptAlive: [] };
  return analysis().pictureOf(scene);
}

/** A pool may pass between two holders just as we look, so what is inferred must be seen twice in a row. */
function accuse(scene: Scene): void {
  looks++;
  const hangs = analysis().provenHangs(scene).filter(isNew);
  deliverHangs(hangs.filter((hang) => !hang.report.inferred || suspected.has(keyOf(hang))));
  suspected = new Set(hangs.map(keyOf));
}

function reportLingering(scene: Scene): void {
  for (const report of analysis().keptAlive(scene)) {
    if (lingerers.has(report.fingerprint)) continue;
    lingerers.add(report.fingerprint);
    reporter.deliver({ ...report, description: `The tests are over. ${report.description}` });
  }
}
