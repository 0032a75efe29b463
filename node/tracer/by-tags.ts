// Tracing from tags alone: no promise hook and no parser.
import { undoAll, type Undo } from '../../src/runtime/patch';
import { asHandledLate } from '../../src/report/assemble';
import { checkLogger, warningsOn, type Api } from '../../src/report/options';
import { explainFloatingTag, explainTagged } from '../../src/tags/read/explain';
import type { FloatingTag } from '../../src/tags/format';
import { standIn } from '../../src/tags/read/stand-in';
import { FLOATING } from '../../src/syntax/tag-names';
import { deliverFinding, reporter, useLogger } from './deliver/outlet';
import { announceProcess, IS_UNDER_GATE } from './deliver/run-file';
import { portableName } from '../platform/portable';
import { interceptEvents } from './observe/events';
import { createInterceptors, type Session } from './observe/interceptors';
import { isStrict } from './observe/mode';
import { listenInBun, listenInDeno } from './observe/other-runtimes';
import { watchStrict } from './observe/strict';
import { OTHER_RUNTIME, readableEnvironment } from '../platform/runtime';
import { applyOptions, forgetOptions } from './settings';
import { stackOfReason, processTags } from './process-tags';

export function tagsTracer(): Api {
  const tags = processTags();
  const session: Session = {
    explain: (reason, promise) =>
      explainTagged(
        {
          reason,
          promise,
          verdict: tags.verdictOn(reason, promise),
          errorStack: stackOfReason(reason),
          packages: session.settings?.packages,
        },
        portableName,
      ),
    explainLate: (first) => asHandledLate(first),
  };
  let stop: Undo | undefined;

  return standIn(tags, () => ({
    register(options) {
      const settings = (session.settings = applyOptions(options, readableEnvironment()));
      warningsOn(settings, ['hooks']).forEach(reporter.warn);
      if (settings.floating && FLOATING in globalThis) announceProcess();
      tags.onFloating = (tag) => session.settings && reportFloating(JSON.parse(tag));
      stop ??= undoAll([tags.use(), listen(session)]);
    },
    unregister() {
      forgetOptions();
      // The gate was started from outside the program, so the program cannot end it.
      if (IS_UNDER_GATE) return void (session.settings = applyOptions({}, readableEnvironment()));
      stop?.();
      stop = session.settings = undefined;
    },
    setLogger: (logger) => useLogger(checkLogger(logger)),
    originOf: () => undefined,
  }));
}

function reportFloating(tag: FloatingTag): void {
  const finding = explainFloatingTag(tag, portableName);
  const isInEntry = finding.site.file === portableName(process.argv[1] ?? '');
  // A crash at the entry script's closing `main();` is what its author wants.
  if (!(tag.isClosing && isInEntry)) deliverFinding(finding);
}

function listen(session: Session): Undo {
  const interceptors = createInterceptors(session);
  if (OTHER_RUNTIME) return OTHER_RUNTIME === 'Bun' ? listenInBun(interceptors) : listenInDeno(interceptors);
  return undoAll([interceptEvents(interceptors, false).stop, isStrict() && watchStrict()]);
}
