// Runs a task once the current turn's rejection events are over, unseen by the program's async hooks.
import { loopTurn } from '../../platform/loop';
import { setImmediate } from '../../platform/clock';
import { unobserved } from './callbacks';

export interface AfterTurn {
  /** `promise` is any that has just been made or settled. */
  schedule(promise: object | undefined): void;
}

export function afterTurn(task: () => void): AfterTurn {
  // Its callback is a task of the engine's, with no async resource.
  const collected = new FinalizationRegistry<number>((round) => round === rounds && run());
  let rounds = 0;
  let waitsFor: 'immediate' | 'next loop' | undefined;
  let loop: number | undefined;

  function run(): void {
    rounds++;
    waitsFor = undefined;
    task();
  }

  return {
    schedule(promise) {
      if (waitsFor === 'next loop' && loopTurn() !== loop) run();
      if (waitsFor) return;
      // Async hooks put their ids on each promise. While there are any, they would see an immediate, so the task
      // waits for the next promise of a later turn, or else for a garbage collection.
      if (promise && Object.getOwnPropertySymbols(promise).length > 0) {
        waitsFor = 'next loop';
        loop = loopTurn();
        collected.register({}, rounds);
      } else {
        unobserved(() => setImmediate(run).unref());
        waitsFor = 'immediate';
      }
    },
  };
}
