/** Skips a test loudly. In CI, a test that cannot run fails. */
export function cannotRun(context, why) {
  if (process.env.CI) throw new Error(`Cannot run: ${why}`);
  console.error(`SKIPPED: ${why}`);
  context.skip(why);
}
