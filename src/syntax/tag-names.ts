/** The global function that tagged code calls, when it exists. */
export const RUNTIME = '$traceDangling$';
/** The global that the tags for `floating` call. Those are never in a production build, so no later runtime need read them. */
export const FLOATING = '$traceDangling$floating';
/** The globals that tags of version 1 call. */
export const OLD_STAMP = '$td';
export const OLD_FAILED = '$tf';

/** Tells the runtime that some of the application has no tags. An earlier runtime has no such function. */
export const NOTICE_OF_UNTAGGED_CODE = `;typeof ${RUNTIME}=="function"&&${RUNTIME}.untagged&&${RUNTIME}.untagged();`;

const TAG = /typeof \$traceDangling\$/;
const OLD_TAG = /globalThis\.\$t[df]\s*(\|\||\?\?)/;

export function hasTags(code: string): boolean {
  return TAG.test(code) || OLD_TAG.test(code);
}
