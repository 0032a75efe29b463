// Chooses the line to change, for a rejection, a floating promise or a page.
import { firstResult } from '../../runtime/search';
import { abandonedInCollection } from './abandoned';
import { failedCallback, rethrownFailure, throwingCallback, withFunctionBehindHelper } from './cause';
import { isDrop, type Choice, type Evidence, type FindRule, type MoveRule } from './drop';
import {
  applicationsCall,
  applicationsFunction,
  callbackOfBuiltIn,
  earlierResultOfReducer,
  nestedList,
  packagesCall,
  packagesFunction,
  packagesResolve,
  readsAsHandled,
  stackIsCut,
  unmappedCall,
  unreadCalls,
} from './find';
import { withoutWrongGuesses } from './guesses';
import { promiseOnReturnedObject } from './shapes/exposed';
import { promiseBehindGetter } from './shapes/getters';
import { packagesIterable } from './shapes/iterable';
import { droppedThenable } from './shapes/thenables';

/** The first of these that gives anything finds the drop, or says why there is none. */
const FIND: FindRule[] = [
  droppedThenable, //       expect(save()).rejects.toThrow();
  abandonedInCollection, // await Promise.all(rows.map(save)), where a later row throws
  packagesIterable, //      for await (const line of spawn())
  stackIsCut, //            return save(), in every frame that was kept
  earlierResultOfReducer, // await rows.reduce(async (sum, row) => sum + (await save(row)))
  readsAsHandled, //        await save()
  nestedList, //            await Promise.all([[save()]])
  callbackOfBuiltIn, //     rows.forEach(async () => {})
  unreadCalls, //           any call, in code that cannot be read
  applicationsCall, //      save();
  packagesResolve, //       resolve(retry()), in a package, after its timeout
  applicationsFunction, //  router.get('/', async () => {})
  unmappedCall, //          client.save(), where the source map has a gap
  packagesCall, //          flush(), in a package
  packagesFunction, //      setTimeout(flush), in a package
];

/** The first of these that gives anything moves the site out of a package, to the application. */
const MOVE: MoveRule[] = [
  promiseOnReturnedObject, // const task = page.render(), which has task.promise
  promiseBehindGetter, //     const { whole } = await tell(), where whole is a getter
  rethrownFailure, //         queue.error((error) => { throw error; })
  failedCallback, //          cli.action(async () => {}), which a package chains
  throwingCallback, //        cli.action(() => { throw error; })
];

const NO_FRAME = 'Only the runtime or a build tool is on this promise’s stack. Look at where the error was made.';

export function chooseSite(given: Evidence): Choice {
  const whole = withFunctionBehindHelper(given);
  const { trail, inferred } = withoutWrongGuesses(whole);
  const found = firstResult(FIND, { ...given, trail, whole }) ?? { why: NO_FRAME };
  if (!isDrop(found)) return found;
  const drop = { inferred, ...found };
  return firstResult(MOVE, drop, given) ?? drop;
}
