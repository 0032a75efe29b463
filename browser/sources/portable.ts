/** An address without what differs between deployments. */
export function portable(file: string): string {
  return file.replace(/^\w+:\/\/[^/]*|[?#].*/g, '');
}
