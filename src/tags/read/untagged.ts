// When all of the application has tags, a promise with no mark was dropped by a package or the platform, and so the
// function that made it is the line to change. Once some of the application has none, that code may be at fault instead.
import { decodeTag, encodeTag, Role, type Tag } from '../format';

/**
 * The function in `setTimeout(() => save())` has its caller in sight, and keeps the blame. The table of built-ins would
 * add a kilobyte to each page.
 */
export const TIMER_OR_EVENT = /^(set(Timeout|Interval|Immediate)|on[a-z]*|add(Event)?Listener)$/;

/** The same tag, or one that makes its site only a candidate. */
export function doubted(text: string): string {
  const tag = decodeTag(text);
  return tag && mayHaveUntaggedCaller(tag) ? encodeTag({ ...tag, mistake: 'leftUnseen', name: undefined }) : text;
}

function mayHaveUntaggedCaller({ role, mistake, name = '' }: Tag): boolean {
  if (role !== Role.returned) return role === Role.otherFails || role === Role.waitedFails;
  return mistake === 'stored' || (mistake === 'ignoredCallback' && !TIMER_OR_EVENT.test(name));
}
