// Which tagged async functions failed lately, and with what. It names the function when untagged code drops its promise.

interface Note {
  tag: string;
  time: number;
  earlier?: Note;
  /** How many notes `earlier` leads through, this one included. */
  length: number;
}

/** A rejection reaches its last promise well within this. An older note is of another use of the same reason. */
const FRESH_MS = 2000;
const MOST_NOTES = 64;
const MOST_PRIMITIVES = 200;

// Taken at load, since the program may replace them, as fake timers do.
const { now } = Date;
const byObject = bound(new WeakMap<object, Note | undefined>() as Map<unknown, Note | undefined>);
const primitives = new Map<unknown, Note | undefined>();
const byPrimitive = bound(primitives);
const forgetPrimitives = primitives.clear.bind(primitives);
let primitivesNoted = 0;

/** Gives the reason back, for tagged code to throw on. */
export function noteFailure(reason: unknown, tag: string): unknown {
  try {
    const notes = notesFor(reason);
    const time = now();
    const latest = notes.get(reason);
    const earlier = latest && time - latest.time < FRESH_MS && latest.length < MOST_NOTES ? latest : undefined;
    if (notes === byPrimitive && !latest && ++primitivesNoted % MOST_PRIMITIVES === 0) forgetPrimitives();
    notes.set(reason, { tag, time, earlier, length: (earlier?.length ?? 0) + 1 });
  } catch {
    // The stack is full.
  }
  return reason;
}

/** The tags of the functions that failed with this reason, the last first. */
export function failuresWith(reason: unknown): string[] {
  const latest = notesFor(reason).get(reason);
  // An object is one failure's own, however long it was kept. The same string may come from anywhere.
  if (!latest || (Object(reason) !== reason && now() - latest.time > FRESH_MS)) return [];
  const tags = [];
  for (let note: Note | undefined = latest; note; note = note.earlier) if (note.tag) tags.push(note.tag);
  return tags;
}

/** One failure made one promise, so it explains one report. */
export function useUpFailure(reason: unknown, tag: string): void {
  let note = notesFor(reason).get(reason);
  while (note && note.tag !== tag) note = note.earlier;
  if (note) note.tag = '';
}

function notesFor(reason: unknown): typeof byObject {
  return (typeof reason === 'object' && reason !== null) || typeof reason === 'function' ? byObject : byPrimitive;
}

function bound<K, V>(map: Map<K, V>): { get(key: K): V | undefined; set(key: K, value: V): unknown } {
  return { get: map.get.bind(map), set: map.set.bind(map) };
}
