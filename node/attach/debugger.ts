// What only the debugger can tell: the line that is running, and code that no file holds. It is on only while we ask.
import type { Debugger } from 'node:inspector';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RawFrame } from '../../src/source/stack';
import { pathOf } from '../platform/path';
import type { EngineScript } from '../tracer/sources/engine-scripts';
import type { Session } from './session';

type Scripts = Map<string, Debugger.ScriptParsedEventDataType>;

const SAMPLES = 5;
const BETWEEN_SAMPLES_MS = 20;
/** A process that is inside one long call of Node's runs no statement at which to pause. */
const PAUSING_MS = 1000;

/** The stack at several moments. The process is resumed at once. */
export function runningStacks(session: Session): Promise<RawFrame[][]> {
  return withDebugger(session, async (scripts, nextPause) => {
    const stacks: RawFrame[][] = [];
    while (stacks.length < SAMPLES) {
      const [callFrames] = await Promise.all([
        Promise.race([nextPause(), sleep(PAUSING_MS, undefined, { ref: false })]),
        session.post('Debugger.pause'),
      ]);
      if (!callFrames) break;
      stacks.push(callFrames.map((frame) => frameOf(frame, scripts)));
      await sleep(BETWEEN_SAMPLES_MS);
    }
    return stacks;
  });
}

/** The code with these hashes, for what a loader such as tsx compiled in memory. */
export function scriptsWith(hashes: Set<string | undefined>, session: Session): Promise<Map<string, EngineScript>> {
  return withDebugger(session, async (scripts) => {
    const found = new Map<string, EngineScript>();
    for (const { scriptId, hash, startLine, startColumn } of scripts.values()) {
      if (!hashes.has(hash)) continue;
      const { scriptSource } = await session.post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', {
        scriptId,
      });
      found.set(hash, { text: scriptSource, lineShift: startLine, columnShift: startColumn });
    }
    return found;
  });
}

async function withDebugger<T>(
  session: Session,
  use: (scripts: Scripts, nextPause: () => Promise<Debugger.CallFrame[]>) => Promise<T>,
): Promise<T> {
  const scripts: Scripts = new Map();
  let onPause: ((frames: Debugger.CallFrame[]) => void) | undefined;
  session.on<Debugger.ScriptParsedEventDataType>('Debugger.scriptParsed', (script) =>
    scripts.set(script.scriptId, script),
  );
  // This also goes on from a `debugger` statement.
  session.on<Debugger.PausedEventDataType>('Debugger.paused', ({ callFrames }) => {
    session.post('Debugger.resume').catch(() => {});
    onPause?.(callFrames);
  });
  await session.post('Debugger.enable', { maxScriptsCacheSize: 0 });
  const result = await use(scripts, () => new Promise((resolve) => (onPause = resolve)));
  await session.post('Debugger.disable');
  return result;
}

function frameOf({ location, functionName }: Debugger.CallFrame, scripts: Scripts): RawFrame {
  const { url = '', hash } = scripts.get(location.scriptId) ?? {};
  const column = (location.columnNumber ?? 0) + 1;
  return { file: pathOf(url), line: location.lineNumber + 1, column, functionName: functionName || undefined, hash };
}
