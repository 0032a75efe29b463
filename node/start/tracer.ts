// The tracer of this thread: its settings, and which parts they keep running.
import { resolve } from 'node:path';
import type { Undo } from '../../src/capture/patch';
import { createStandby } from '../../src/capture/standby';
import { checkLogger, checkOptions, DEFAULTS, settle, type Api, type Options } from '../../src/options';
import { capturing, startCapture } from '../capture/hooks';
import { originOf } from '../capture/origin';
import { readStack, setDepth } from '../capture/stacks';
import { trackWaits } from '../capture/waits';
import { clearTimeout, setTimeout } from '../platform/clock';
import { hasLogger, reporter, useIgnore, useJson, useLogger } from '../deliver/outlet';
import { handOver } from '../platform/program';
import { OTHER_RUNTIME, readableEnvironment } from '../platform/runtime';
import { readEnvironment } from './environment';
import { analysis } from '../explain/load-analysis';
import { interceptEvents } from '../observe/events';
import { createInterceptors, type Session } from '../observe/interceptors';
import { isStrict } from '../observe/mode';
import { watchStrict } from '../observe/strict';
import { startSwallowed } from '../observe/swallowed';
import { createTesting } from '../testing/expectations';
import { hasScopes } from '../testing/scope';
import type { Testing } from '../testing/types';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface Tracer extends Api, Testing {
  register(options?: Options, env?: NodeJS.ProcessEnv): void;
  /** No code of the program's has run yet. */
  notePreloaded(): void;
}

const STANDBY =
  'The tracer was on standby, so this promise has no trace. Tracing has begun: a repeat will get its line.';
const EVENTS_LOSE_CONTEXT = parseInt(process.versions.node) >= 24;

const session: Session = { wake };
const standby = createStandby((task, ms) => clearTimeout.bind(undefined, setTimeout(task, ms).unref()), refresh);
const running = new Map<() => Undo | undefined, Undo | undefined>();
let given: Options = {};
let hasIgnoreInCode = false;
let isFirst = false;

export const tracer: Tracer = {
  register(options, env = readableEnvironment()) {
    const { ignore, ...others } = checkOptions(options);
    const { ignore: ignoreInEnv, ...fromEnv } = readEnvironment(env, reporter.warn);
    // The rules are not kept with the settings: they may belong to a sandbox.
    const namesIgnore = !!options && 'ignore' in options;
    if (namesIgnore) hasIgnoreInCode = ignore !== undefined;
    if (namesIgnore || !hasIgnoreInCode) useIgnore(ignore ?? ignoreInEnv);
    given = { ...given, ...others, ...(others.json && { json: resolve(others.json) }) };
    session.settings = settle(fromEnv, given);
    useJson(session.settings.json && resolve(session.settings.json));
    refresh();
  },
  unregister() {
    standby.stop();
    session.settings = undefined;
    given = {};
    hasIgnoreInCode = false;
    useIgnore();
    refresh();
  },
  setLogger(logger) {
    useLogger(checkLogger(logger));
    refresh();
  },
  originOf(promise) {
    const stack = originOf(promise)?.stack;
    return stack && handOver(analysis().framesOf(readStack(stack)));
  },
  notePreloaded() {
    isFirst = true;
  },
  ...createTesting(refresh),
};

function refresh(): void {
  const { settings } = session;
  const needed = !!settings || hasScopes();
  if (OTHER_RUNTIME) {
    if (needed)
      reporter.warn(
        `trace-dangling: cannot trace under ${OTHER_RUNTIME}, which lacks Node's promise hooks or process events. The program runs untraced.`,
      );
    return;
  }
  const awake = !!settings && (!settings.standby || standby.isAwake());
  if (awake || hasScopes()) setDepth((settings ?? DEFAULTS).depth);
  capturing.logger = reporter;
  capturing.context = EVENTS_LOSE_CONTEXT && hasLogger();
  keep(startEvents, needed);
  keep(watchStrict, needed && isStrict());
  keep(startCapture, awake || hasScopes());
  keep(startPending, awake && settings.pending);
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
  capturing.mayReject = renew;
  return stop;
}

function startPending(): Undo {
  const waits = (session.waits = trackWaits());
  return () => {
    waits.stop();
    session.waits = undefined;
  };
}

function wake(): string | undefined {
  if (!session.settings?.standby) return;
  standby.wake();
  return STANDBY;
}
