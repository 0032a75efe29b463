/** An address without what differs between deployments. A tag's file is a path from the site's root. */
export function portableName(file: string): string {
  if (!/^\w[\w+.-]*:|^\//.test(file)) return `/${file}`;
  return file.replace(/^\w+:\/\/[^/]*|[?#].*/g, '');
}
