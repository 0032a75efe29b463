// The tracer of this thread: its settings, and which parts they keep running.
import { undoAll, type Undo } from '../../src/runtime/patch';
import { createStandby } from '../../src/runtime/standby';
import { checkLogger, DEFAULTS, type Api, type Options } from '../../src/report/options';
import { replaceTagsTracer } from '../../src/tags/read/shared';
import { follow, startCapture, takeHookFailure } from './capture/hooks';
import { originOf } from './capture/origin';
import { readStack, setDepth } from './capture/stacks';
import { stopContext } from './scopes/context';
import { clearTimeout, setTimeout } from '../platform/clock';
import { hasLogger, reporter, useLogger } from './deliver/outlet';
import { IS_UNDER_CLI, IS_UNDER_GATE } from './deliver/run-file';
import { copyForProgram } from '../platform/program';
import { OTHER_RUNTIME, readableEnvironment } from '../platform/runtime';
import { analysis } from './sources/load-analysis';
import { interceptEvents } from './observe/events';
import { endPicture } from './deliver/picture-file';
import { ranDry, reportAtExit, reportBeforeExit } from './hangs/at-end';
import { answerForAttach, watchLive } from './hangs/live';
import { followLogger } from './observe/logging';
import { IS_LAUNCHER } from '../platform/launchers';
import { createInterceptors, type Session } from './observe/interceptors';
import { isStrict } from './observe/mode';
import { rejectionOf } from './observe/rejection';
import { watchStrict } from './observe/strict';
import { startSwallowed } from './observe/swallowed';
import { createTesting } from './expect/expectations';
import { claims, hasClaims } from './expect/claims';
import type { Testing } from './expect/types';
import { applyOptions, forgetOptions } from './settings';
import { attempt, debugFailure } from '../../src/runtime/attempt';
import { processTags } from './process-tags';
import { FLOATING_DEPTH, reportFloating, startFloating } from './observe/floating';
import { watchOverdue } from './hangs/overdue';
import { watchRequests } from './scopes/requests';
import { withBystander } from './tests/bystander';
import { namesIn, ownersOf } from './scopes/names';
import { watchRunners } from './tests/runners';
import { trackWaits } from './waits/scene';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface Tracer extends Api, Testing {
  register(options?: Options, env?: NodeJS.ProcessEnv): void;
  /** No code of the program's has run yet. */
  notePreloaded(): void;
  /** For `--attach`: the proven hangs and the picture, as JSON. Gives nothing unless waits are followed. */
  explainNow(): string | undefined;
}

const STANDBY =
  'The tracer was on standby, so this promise has no trace. Tracing has begun: a repeat will get its line.';

const tags = processTags();
const session: Session = {
  explain(reason, promise) {
    const tagged = tags.verdictOn(reason, promise);
    const rejection = rejectionOf(reason, promise, wake());
    rejection.tagged = tagged;
    const failure = takeHookFailure();
    if (failure) debugFailure(failure);
    const owners = ownersOf(originOf(promise));
    return withBystander({ ...analysis().explain(rejection), ...namesIn(owners) }, owners.test);
  },
  explainLate: (first, { lateHandler }) => analysis().explainLate(first, readStack(lateHandler)),
  claims,
  onBeforeExit() {
    if (running.has(watchLive)) reportBeforeExit();
  },
  onExit() {
    if (running.has(startFloating)) reportFloating(!ranDry());
    if (running.has(watchLive)) endPicture(ranDry());
    const { pending } = session.settings ?? {};
    if (running.has(trackWaits) || (running.has(watchLive) && pending !== false)) reportAtExit(!!pending);
  },
};
const standby = createStandby((task, ms) => clearTimeout.bind(undefined, setTimeout(task, ms).unref()), refresh);
const running = new Map<() => Undo | undefined, Undo | undefined>();
let isFirst = false;

export const tracer: Tracer = {
  register(options, env = readableEnvironment()) {
    if (!OTHER_RUNTIME) replaceTagsTracer(tags, tracer);
    session.settings = applyOptions(options, env);
    refresh();
  },
  unregister() {
    standby.stop();
    session.settings = undefined;
    tags.full = undefined;
    forgetOptions();
    // The gate was started from outside the program, so the program cannot end it.
    if (IS_UNDER_GATE) return tracer.register();
    refresh();
  },
  setLogger(logger) {
    useLogger(checkLogger(logger));
    refresh();
  },
  originOf(promise) {
    const stack = originOf(promise)?.stack;
    return stack && copyForProgram(analysis().framesOf(readStack(stack)));
  },
  explainNow: () => attempt(answerForAttach),
  notePreloaded() {
    isFirst = true;
  },
  ...createTesting(refresh),
};

function refresh(): void {
  const { settings } = session;
  const needed = !!settings || hasClaims();
  if (OTHER_RUNTIME) {
    if (needed)
      reporter.warn(
        `trace-dangling: cannot trace under ${OTHER_RUNTIME}, which lacks Node's promise hooks or process events. The program runs untraced. Preload trace-dangling/production in its place, or import trace-dangling/tags in a tagged build.`,
      );
    return;
  }
  if (settings?.standby && (settings.pending || settings.pendingAfter))
    reporter.warn(
      'trace-dangling: standby records nothing until a rejection goes unhandled, so until then pending and pendingAfter see no wait.',
    );
  const awake = !!settings && (!settings.standby || standby.isAwake());
  const { depth, floating } = settings ?? DEFAULTS;
  // A stack that ends before the drop gives no finding, so with fewer frames the gate would pass blind.
  if (awake || hasClaims()) setDepth(floating ? Math.max(depth, FLOATING_DEPTH) : depth);
  keep(startEvents, needed);
  keep(tags.use, !!settings);
  keep(watchStrict, needed && isStrict());
  keep(startCapture, awake || hasClaims());
  keep(startFloating, awake && settings.floating);
  keep(followLogger, awake && hasLogger());
  keep(endContextLater, awake || hasClaims());
  keep(startScopes, awake);
  keep(watchLive, awake && IS_UNDER_CLI && !IS_LAUNCHER);
  keep(trackWaits, awake && settings.pending);
  keep(startOverdue, awake && !!settings.pendingAfter);
  keep(startSwallowed, awake && settings.swallowed);
}

/** Starts or stops a part, unless it is in that state already. */
function keep(start: () => Undo | undefined, wanted?: boolean): void {
  if (wanted && !running.has(start)) running.set(start, start());
  if (wanted) return;
  running.get(start)?.();
  running.delete(start);
}

function startEvents(): Undo | undefined {
  const { renew, stop } = interceptEvents(createInterceptors(session), isFirst);
  // Whatever the program saves from now on may be a wrapper that has stopped.
  isFirst = false;
  return undoAll([stop, follow({ mayReject: renew })]);
}

/** A server, a runner or a test helper starts the scopes, if there is one. */
function endContextLater(): Undo {
  return stopContext;
}

function startScopes(): Undo {
  return undoAll([attempt(watchRequests), attempt(watchRunners)]);
}

function startOverdue(): Undo {
  return watchOverdue(() => session.settings?.pendingAfter ?? Infinity);
}

/** Under standby, returns why the promise may have no trace. */
function wake(): string | undefined {
  if (!session.settings?.standby) return;
  standby.wake();
  return STANDBY;
}
