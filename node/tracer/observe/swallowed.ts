import { undoAll, type Undo } from '../../../src/runtime/patch';
import { proxyPromise } from '../../../src/runtime/promise-proxy';
import { watchSwallowed } from '../../../src/runtime/swallowed';
import { originOf } from '../capture/origin';
import { captureWith, readStack } from '../capture/stacks';
import { reporter } from '../deliver/outlet';
import { analysis } from '../sources/load-analysis';
import { namesOf } from '../scopes/names';
import { program } from '../../platform/program';

const OWN_FRAMES = 4;

/** Node's hooks never show a call that had no effect, so this one option replaces the global `Promise`. */
export function startSwallowed(): Undo {
  let active = true;
  const watcher = watchSwallowed(
    () => captureWith(OWN_FRAMES),
    (found) => {
      const report =
        active &&
        analysis().explainSwallowed({
          ...found,
          created: readStack(found.created),
          settled: readStack(found.settled),
          ignored: readStack(found.ignored),
        });
      if (report) reporter.deliver({ ...report, ...namesOf(originOf(found.promise)) });
    },
  );
  const before = program.Promise;
  const undo = undoAll([watcher.patchResolvers(before), proxyPromise(program, watcher.around), () => (active = false)]);
  if (program.Promise === before)
    reporter.warn('trace-dangling: swallowed does not work here, because Promise is frozen.');
  return undo;
}
