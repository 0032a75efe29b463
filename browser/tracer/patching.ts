// Tracing by patches: each promise that can be seen gets a stack, and the others are inferred.
import { undoAll, type Undo } from '../../src/runtime/patch';
import { createStandby } from '../../src/runtime/standby';
import { watchSwallowed, type Swallowed } from '../../src/runtime/swallowed';
import { explainLate } from '../../src/report/handled-late';
import { explainSwallowed } from '../../src/report/swallowed';
import { framesOf, placesOf } from '../../src/source/place';
import type { Settings } from '../../src/report/options';
import { patchPromises } from './capture/patches';
import { originOf } from './capture/records';
import { captureStack, capturing } from './capture/stack';
import { noteEndedCalls, takeEvidence, type Evidence } from '../infer/evidence';
import { readCaptured } from '../sources/own-code';
import { listenToZone } from './events';
import { reportOn } from './rejection';
import { host, loadScripts } from '../sources/host';
import { pageTags } from './page-tags';
import { enqueue, reporter, type Method } from './tracer';
import { recordIfOfTransition } from './capture/transitions';

const STANDBY = 'The tracer was on standby. Tracing has begun: a repeat will get its line.';

const { setTimeout, clearTimeout } = globalThis;

export function byPatching(muted: boolean): Method {
  const standby = createStandby((task, ms) => clearTimeout.bind(undefined, setTimeout(task, ms)), repatch);
  let current: { settings: Settings; poll(): void } | undefined;
  let unpatch: Undo | undefined;
  let evidence: Evidence | undefined;

  function repatch(): void {
    unpatch?.();
    if (!current || (current.settings.standby && !standby.isAwake())) return;
    const swallowed = current.settings.swallowed && !muted ? watchSwallowed(captureStack, reportSwallowed) : undefined;
    unpatch = patchPromises({ muted, swallowed, poll: current.poll });
  }

  return {
    lacks: ['node'],
    start(settings, listeners) {
      let stopZone: Undo | undefined;
      current = { settings, poll: () => void (stopZone ??= listenToZone(listeners)) };
      capturing.depth = settings.depth;
      capturing.logger = reporter;
      current.poll();
      repatch();
      return undoAll([repatch, () => (current = undefined), standby.stop, () => stopZone?.(), pageTags().use()]);
    },
    onUnhandled(reason, promise, hidden) {
      originOf(promise).lateHandler = '';
      recordIfOfTransition(promise);
      const wasAsleep = current?.settings.standby && !standby.wake();
      const tagged = pageTags().verdictOn(reason, promise);
      // The evidence is taken now, before the page awaits anything more. A storm shares one copy.
      const known = (evidence ??= takeEvidence());
      return async () => {
        evidence = undefined;
        const report = await reportOn({ reason, promise, tagged }, known, wasAsleep ? STANDBY : hidden);
        noteEndedCalls();
        return report;
      };
    },
    async explainLate(first, promise) {
      const { frames } = readCaptured(originOf(promise).lateHandler);
      await loadScripts(frames);
      return explainLate(first, frames, host);
    },
    isFromLogger: (promise) => !!originOf(promise).fromLogger,
    originOf(promise) {
      const { stack } = originOf(Object(promise));
      return stack ? framesOf(placesOf(readCaptured(stack).frames, host)) : undefined;
    },
  };
}

function reportSwallowed(found: Swallowed<string>): void {
  enqueue(async () => {
    const created = readCaptured(found.created).frames;
    const settled = readCaptured(found.settled).frames;
    const ignored = readCaptured(found.ignored).frames;
    await loadScripts([...created, ...settled, ...ignored]);
    const report = explainSwallowed({ ...found, created, settled, ignored }, host);
    if (report) reporter.deliver(report);
  });
}
