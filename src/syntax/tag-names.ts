/** The global function that tagged code calls, when it exists. */
export const RUNTIME = '$traceDangling$';
/** The global that the tags for `floating` call. Those are never in a production build, so no later runtime need read them. */
export const FLOATING = '$traceDangling$floating';

/** Tells the runtime that some of the application has no tags. */
export const NOTICE_OF_UNTAGGED_CODE = `;typeof ${RUNTIME}=="function"&&${RUNTIME}.untagged();`;

export function hasTags(code: string): boolean {
  return code.includes(`typeof ${RUNTIME}`);
}
