import { blame } from '../locate/blame';
import { distinct, firstWritten, movePlace, placesOf, type Host } from '../locate/place';
import type { RawFrame } from '../locate/stack';
import type { Frame } from '../report';

/** Given the creation stack of each promise that a rejection went through, the lines that it went through. */
export function historyOf(stacks: RawFrame[][], host: Host): Frame[] {
  const steps = stacks.flatMap((stack, index) => {
    const places = placesOf(
      stack.filter((frame) => !frame.isAsync),
      host,
    );
    const made = firstWritten(places);
    const { place, fate } = blame(places) ?? {};
    const awaited = place && fate?.at?.op === 'await' && index < stacks.length - 1 && movePlace(place, fate.at);
    // Past the origin, an async function is already named by the await inside it.
    return [!(index && made?.raw.isEntry) && made, awaited].flatMap((step) => (step ? step.frame : []));
  });
  return distinct(steps);
}
