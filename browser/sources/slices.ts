// Long work is done in slices, so that the page stays responsive. It needs no worker, which a content security policy may forbid.
import { NativePromise } from '../tracer/capture/native';

const SLICE_MS = 15;

// Built-ins are taken at load, since a test may fake them.
const { MessageChannel, setTimeout } = globalThis;
const now = globalThis.performance?.now.bind(performance) ?? Date.now;

let sliceBegan = 0;

/** This is called when a task of ours starts. */
export function beginSlice(): void {
  sliceBegan = now();
}

/** Gives nothing to wait for until the slice is used up. */
export function pauseIfDue(): Promise<void> | undefined {
  return now() - sliceBegan > SLICE_MS ? pause() : undefined;
}

async function pause(): Promise<void> {
  await nextTask();
  beginSlice();
}

export async function inSlices<T>(steps: Generator<void, T>): Promise<T> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    await pauseIfDue();
  }
}

/** A timer would be slowed down in a hidden tab. */
export function nextTask(): Promise<unknown> {
  return new NativePromise((resolve) => {
    if (!MessageChannel) return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}
