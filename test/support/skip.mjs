/** Skips a test loudly. In CI, a test that cannot run fails. */
export function cannotRun(context, why) {
  if (process.env.CI) throw new Error(`Cannot run: ${why}`);
  console.error(`SKIPPED: ${why}`);
  context.skip(why);
}

/** The options of a test that an older Node cannot run. There it shows as skipped, with the reason. */
export function needsNode(version) {
  const isTooOld = process.versions.node.localeCompare(String(version), 'en', { numeric: true }) < 0;
  return { skip: isTooOld && `It needs Node ${version} or later.` };
}
