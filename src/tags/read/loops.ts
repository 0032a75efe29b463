// The runs of built-in loops that were given a function by name, as in `rows.forEach(save)`.
// Such a loop drops each promise of `save`, and no tagged call is in between to mark them.

/** One run, by the runtime's count of calls. */
interface Run {
  tag: string;
  began: number;
  ended: number;
}

export interface Loops {
  begin(tag: string, now: number): void;
  end(tag: string, now: number): void;
  isRunning(): boolean;
  /** The tag of the innermost loop that was running when a call began. */
  around(began: number): string | undefined;
  /** The loops that may have been, and whose runs of that time are forgotten. */
  forgottenAround(began: number): string[];
}

const MOST_RUNS = 1024;

export function createLoops(): Loops {
  // These are plain objects, since the program may replace the methods of Map.
  const starts = Object.create(null) as Record<string, number | undefined>;
  /** For each loop, one span that covers all of its forgotten runs. */
  const forgotten = Object.create(null) as Record<string, Run>;
  const ring: Run[] = [];
  let next = 0;
  let running = 0;

  function keep(run: Run): void {
    const oldest = ring[next];
    if (oldest) (forgotten[oldest.tag] ??= oldest).ended = oldest.ended;
    ring[next] = run;
    next = (next + 1) % MOST_RUNS;
  }

  const during = (runs: Run[], call: number) => runs.filter(({ began, ended }) => call > began && call <= ended);

  return {
    begin(tag, now) {
      if (starts[tag] === undefined) running++;
      starts[tag] = now;
    },
    end(tag, ended) {
      const began = starts[tag];
      if (began === undefined) return;
      starts[tag] = undefined;
      running--;
      if (ended > began) keep({ tag, began, ended });
    },
    isRunning: () => running > 0,
    around: (began) => during(ring, began).sort((one, other) => other.began - one.began)[0]?.tag,
    forgottenAround: (began) => during(Object.values(forgotten), began).map(({ tag }) => tag),
  };
}
