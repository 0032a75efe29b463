import { distinctFrames, type Frame } from '../source/frames';
import type { Host } from '../source/host';
import { firstAppOrPackagePlace, movePlace, placesOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import { trailOf } from './trail';

/** Given the creation stack of each promise that a rejection went through, the lines that it went through. */
export function historyOf(stacks: RawFrame[][], host: Host): Frame[] {
  const frames: Frame[] = [];
  for (const [index, stack] of stacks.entries()) {
    const places = placesOf(stack, host).filter(({ raw }) => !raw.isAsync);
    const made = firstAppOrPackagePlace(places);
    // Past the origin, an async function is already named by the await inside it.
    if (made && !(index > 0 && made.raw.isEntry)) frames.push(made.frame);
    const { last } = trailOf(places);
    const handler = last?.fate?.at;
    if (last && handler?.type === 'AwaitExpression' && index < stacks.length - 1) {
      frames.push(movePlace(last.place, handler.start).frame);
    }
  }
  return distinctFrames(frames);
}
