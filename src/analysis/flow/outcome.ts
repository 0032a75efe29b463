// The words for what becomes of a value.
import type { Node } from '../../syntax/tree';

/** The keys that lead from a value to the promise inside it. Empty when the value is the promise. */
export type Path = readonly string[];

/** The key of an element of any array, map or set, and any key that is known only at run time. */
export const ANY = '*';

/** A fate is proven, or it is guessed. A guessed one has `otherwise`. */
export interface Fate {
  /**
   * `late`: stored, and handled further on. `passed`: given to a function that we cannot see into.
   * `iterated`: a `for await` reads from it, and whether that waits for it is up to its maker.
   */
  outcome: 'discarded' | 'returned' | 'handled' | 'late' | 'stored' | 'passed' | 'iterated';
  /** The node that handles it, returns it or is passed it. */
  at?: Node;
  /** `returned`: where it is in the value that the caller gets. */
  path?: Path;
  /**
   * What became of it here, should the guess be wrong. `db.all([save()])` is only named like a wait, `return track(save())`
   * may return something else, and `if (isOffline) return; return saving;` may take the first path.
   */
  otherwise?: Fate;
  /** It is kept on `this` under these keys, which a constructor hands to its caller. */
  onThis?: Path;
  /**
   * Why code that looks as if it waits does not, or not in time.
   * - `cleanUp`: `try { return save(); } finally { await close(); }`
   * - `helper`: `const saving = save(); await tick(); await assert.rejects(saving);`
   * - `nesting`: `await Promise.all([[save()]])`
   * - `oldValue`: `load().then(() => { saving = save(); }); await saving;`
   */
  obstacle?: 'cleanUp' | 'helper' | 'nesting' | 'oldValue';
  /** `iterated`: the loop reads this property of it, as in `for await (const line of child.stdout)`. */
  iteratedKey?: string;
}

/** Its own function waits for it, at once or further on. */
export function isWaitedFor({ outcome }: Fate): boolean {
  return outcome === 'handled' || outcome === 'late';
}

/** Whether the promise went into a function that we cannot see into, and is only guessed to have come out. */
export function isGuessedRelay(fate: Fate | undefined): boolean {
  return fate?.otherwise?.outcome === 'passed';
}
