/** Whose code a frame is in. */
export type Owner = 'app' | 'package' | 'runner' | 'runtime';

const OURS = /trace-(dangling|unhandled)[\\/](dist[\\/]|(register|browser)\.js)|[\\/]deps\/trace-(dangling|unhandled)/;

export function ownerOf(file: string, runners?: RegExp): Owner {
  if (!file || /^(node|ext|wasm):|^(native|self-hosted)$/.test(file)) return 'runtime';
  const name = packageOf(file);
  return !name ? 'app' : runners?.test(name) ? 'runner' : 'package';
}

/** The innermost package on a path. The second form is Vite's pre-bundled dependencies. */
export function packageOf(file: string): string | undefined {
  return /^.*node_modules\/(?:\.vite\/deps\/([^/]+)\.js|((?:@[^/]+\/)?[^/]+))/
    .exec(file.replaceAll('\\', '/'))
    ?.slice(1)
    .find(Boolean);
}

export function isOurs(file: string): boolean {
  return OURS.test(file);
}
