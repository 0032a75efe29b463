// What counts as a script file, by its name. Each is the source of a RegExp, for an extension with its dot.

/** An engine runs it as it is. */
export const JAVASCRIPT = String.raw`\.[cm]?js`;
/** JavaScript, TypeScript or JSX. */
export const SCRIPT = String.raw`\.[cm]?[jt]sx?`;
/** A script, or a component that a bundler makes one of. */
export const MODULE_SOURCE = String.raw`(?:${SCRIPT}|\.(?:vue|svelte|astro|marko|mdx))`;

export function endingIn(extension: string): RegExp {
  return new RegExp(`${extension}$`);
}

/** Bun and most bundlers allow JSX in a `.js` file. */
export function dialectOfFile(path: string): 'ts' | 'tsx' | undefined {
  if (/\.[cm]js$/.test(path)) return;
  return /\.[cm]?ts$/.test(path) ? 'ts' : 'tsx';
}
