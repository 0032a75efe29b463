// Asks a process where it waits, through its inspector.
import type { Runtime } from 'node:inspector';
import { setTimeout as sleep } from 'node:timers/promises';
import { refuse } from '../../src/report/options';
import type { RawFrame } from '../../src/source/stack';
import { pathOf } from '../platform/path';
import { chainsBehind, loopTurn, openStreams, type Chains, type Vitals } from './inside';
import { readOf, statusOf } from './processes';
import { OUR_SCRIPT, type Session } from './session';

/** The loop is blocked if it has not turned after all of these pauses, in milliseconds. */
const PAUSES = [10, 90, 300, 600];
const MOST_PROBING_MS = 20_000;
/** To list its promises, V8 keeps a note of each object in the heap. A heap of small objects needs nearly twice its size. */
const ROOM_PER_BYTE = 2;
const LEAST_ROOM = 20e6;

export async function isBlocked(session: Session): Promise<boolean> {
  const first = await session.run(loopTurn);
  for (const pause of PAUSES) {
    await sleep(pause);
    if ((await session.run(loopTurn)) !== first) return false;
  }
  return true;
}

export function checkRoom(pid: number, { heapUsed, heapRoom, memoryRoom }: Vitals): void {
  const dataLimit = Number(/^Max data size +(\d+)/m.exec(readOf(pid, 'limits'))?.[1] ?? Infinity);
  const room = Math.min(memoryRoom, dataLimit - Number(statusOf(pid, 'VmData')[0]) * 1024);
  const need = LEAST_ROOM + heapUsed * ROOM_PER_BYTE;
  const megabytes = (bytes: number) => `${Math.max(0, Math.round(bytes / 1e6))} MB`;
  const [needed, left] = room < need ? [need, room] : [LEAST_ROOM, heapRoom];
  if (left < needed)
    refuse(
      `listing the promises of process ${pid} may take ${megabytes(needed)}, and its memory limit leaves ${megabytes(left)}. That could end it, so it was not asked`,
    );
}

export async function chainsIn(session: Session): Promise<Chains> {
  const run = `function (load) {
    const probe = load('node:vm').runInNewContext(${JSON.stringify(`(${chainsBehind.toString()})`)}, undefined, '${OUR_SCRIPT}');
    return probe(this, load('node:timers').setImmediate, ${MOST_PROBING_MS});
  }`;
  // The global `Promise` may be a library's.
  const found = await onInstances<Chains>(session, '(async () => {})().constructor.prototype', run);
  return { ...found, chains: found.chains.map(({ frames, count }) => ({ frames: withPaths(frames), count })) };
}

export function streamsIn(session: Session): Promise<Vitals['requests']> {
  return onInstances(session, "require('node:http2').Http2ServerResponse.prototype", openStreams.toString());
}

/** Calls a function with Node's `require`, and with the list of each live object that has this prototype as `this`. */
async function onInstances<Result>(session: Session, prototype: string, functionDeclaration: string): Promise<Result> {
  const objectGroup = OUR_SCRIPT;
  async function idOf(expression: string): Promise<string | undefined> {
    const options = { expression, objectGroup, includeCommandLineAPI: true };
    return (await session.post<Runtime.EvaluateReturnType>('Runtime.evaluate', options)).result.objectId;
  }
  const { objects } = await session.post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', {
    prototypeObjectId: await idOf(prototype),
    objectGroup,
  });
  const { result } = await session.post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', {
    objectId: objects.objectId,
    functionDeclaration,
    arguments: [{ objectId: await idOf('require') }],
    returnByValue: true,
    awaitPromise: true,
    silent: true,
  });
  await session.post('Runtime.releaseObjectGroup', { objectGroup });
  return result.value as Result;
}

function withPaths(frames: RawFrame[]): RawFrame[] {
  return frames
    .filter(({ file }) => file && file !== OUR_SCRIPT)
    .map((frame) => ({ ...frame, file: pathOf(frame.file) }));
}
