/** A path of any system, with forward slashes. */
export function withSlashes(path = ''): string {
  return path.replaceAll('\\', '/');
}
