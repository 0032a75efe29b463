// In a storm, one bug drops promises from one stack many thousand times. While each repeat is only counted, its report
// is a copy of the first one's verdict, and the error's own stack is not even read.
import type { Report } from '../../../src/report/report';
import type { RawFrame } from '../../../src/source/stack';
import { originOf } from '../capture/origin';
import { readStack } from '../capture/stacks';

/** What all rejections of the promises from one stack have in common. It holds nothing of the program's. */
interface Common {
  stack?: RawFrame[];
  report?: Report;
}

/** The stacks seen so far, as a tree of their frames. Walking it is much quicker than making a key of file names. */
interface Branch extends Common {
  file?: string | null;
  byPosition: Map<number, Branch>;
}

const MOST_BRANCHES = 5000;

const root: Branch = { byPosition: new Map() };
let branches = 0;

function commonTo(stack: Error): Common {
  if (branches > MOST_BRANCHES) {
    root.byPosition.clear();
    branches = 0;
  }
  const sites = stack.stack as unknown as ArrayLike<NodeJS.CallSite>;
  let branch = root;
  for (let index = 0; index < sites.length; index++) {
    const site = sites[index] as NodeJS.CallSite;
    const [file, position] = [site.getFileName(), site.getPosition()];
    let next = branch.byPosition.get(position);
    if (!next || next.file !== file) {
      branch.byPosition.set(position, (next = { file, byPosition: new Map() }));
      branches++;
    }
    branch = next;
  }
  return branch;
}

/** `explain` makes a whole report. The report of a repeat has no description and no error trace, and names no test or request. */
export function abridgingRepeats(reason: unknown, promise: unknown, explain: () => Report): Report {
  const origin = originOf(promise);
  if (!origin?.stack || Array.isArray(origin.stack) || !Array.isArray(origin.stack.stack)) return explain();
  const common = commonTo(origin.stack);
  if (common.report) {
    // An unformatted stack would keep the program's objects alive.
    origin.stack = common.stack;
    return { ...common.report, reason, promise: promise as Promise<unknown> };
  }
  const report = explain();
  if (isPlainDrop(report)) {
    const ofOneRejection = {
      reason: undefined,
      promise: undefined,
      test: undefined,
      request: undefined,
      history: undefined,
    };
    common.report = { ...report, ...ofOneRejection, description: '', errorStack: [], notes: [] };
    common.stack = readStack(origin.stack);
  }
  return report;
}

/** Its site is on the promise's own stack, so another reason could not move it. */
function isPlainDrop({ site, inferred, dependency, droppedAt, promiseStack, sharedStack }: Report): boolean {
  const isOnStack = [...promiseStack, ...sharedStack].some(({ file }) => file === site?.file);
  return isOnStack && !inferred && !dependency && !droppedAt;
}
