// Tracing by patches: each promise that can be seen gets a stack, and the others are inferred.
import { undoAll, type Undo } from '../../src/runtime/patch';
import { createStandby } from '../../src/runtime/standby';
import { watchSwallowed, type Swallowed } from '../../src/runtime/swallowed';
import { explainLate } from '../../src/report/explain';
import { explainSwallowed } from '../../src/report/swallowed';
import { framesOf, placesOf } from '../../src/source/place';
import type { Settings } from '../../src/report/options';
import { patchPromises } from './capture/patches';
import { originOf } from './capture/records';
import { captureStack, capturing } from './capture/stack';
import { noteEndedCalls, takeEvidence, type Evidence } from '../infer/evidence';
import { readCaptured } from '../sources/own-code';
import { recordZonePromises } from './capture/zone-promises';
import { reportOn } from './rejection';
import { host, loadScripts } from '../sources/host';
import { pageTags } from './page-tags';
import { enqueue, reporter, type Method } from './tracer';
import { withoutZone } from './zone';
import { recordIfOfTransition } from './capture/transitions';

const STANDBY = 'The tracer was on standby. Tracing has begun: a repeat will get its line.';

const setTimeout = withoutZone('setTimeout');
const clearTimeout = withoutZone('clearTimeout');

export function byPatching(muted: boolean): Method {
  const standby = createStandby((task, ms) => clearTimeout.bind(undefined, setTimeout(task, ms)), repatch);
  let current: Settings | undefined;
  let ZonePromise: PromiseConstructor | undefined;
  let unpatch: Undo | undefined;
  let evidence: Evidence | undefined;

  const isAwake = () => !current?.standby || standby.isAwake();

  function repatch(): void {
    unpatch?.();
    if (!current || !isAwake()) return;
    const swallowed = current.swallowed && !muted ? watchSwallowed(captureStack, reportSwallowed) : undefined;
    unpatch = undoAll([patchPromises({ muted, swallowed }), ZonePromise && recordZonePromises(ZonePromise)]);
  }

  return {
    lacks: ['node'],
    start(settings) {
      current = settings;
      capturing.depth = settings.depth;
      capturing.logger = reporter;
      repatch();
      return undoAll([repatch, () => (current = undefined), standby.stop, pageTags().use()]);
    },
    startInZone(given) {
      ZonePromise = given;
      if (isAwake()) unpatch = undoAll([unpatch, recordZonePromises(given)]);
      return () => (ZonePromise = undefined);
    },
    onUnhandled(reason, promise) {
      originOf(promise).lateHandler = '';
      recordIfOfTransition(promise);
      const wasAsleep = current?.standby && !standby.wake();
      const tagged = pageTags().verdictOn(reason, promise);
      // The evidence is taken now, before the page awaits anything more. A storm shares one copy.
      const known = (evidence ??= takeEvidence());
      return async () => {
        evidence = undefined;
        const report = await reportOn({ reason, promise, tagged }, known, wasAsleep ? STANDBY : undefined);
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
