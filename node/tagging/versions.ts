// The oldest version of each host that its plugin serves. These are not peer dependencies, because npm would then refuse
// to install us beside an older host, or replace a prerelease, also for a user who wants only the CLI.
export const OLDEST = { vite: '5.0.0', webpack: '5.61.0', rspack: '1.1.0', next: '14.0.0' };

export function isAtLeast(version: string | undefined, oldest: string): boolean {
  return !!version && version.localeCompare(oldest, 'en', { numeric: true }) >= 0;
}
