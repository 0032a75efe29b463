// The oldest version of each host that its plugin serves. `peerDependencies` says the same.
export const OLDEST = { vite: '5.0.0', webpack: '5.61.0', rspack: '1.1.0', next: '14.0.0' };

export function isAtLeast(version: string | undefined, oldest: string): boolean {
  return !!version && version.localeCompare(oldest, 'en', { numeric: true }) >= 0;
}
