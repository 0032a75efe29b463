// Stacks are made by the Error of a private context. Its limit and formatter are ours, so the program's
// Error is never touched, and may be frozen or set to keep no frames.
import { runInNewContext } from 'node:vm';
import type { RawFrame } from '../../../src/source/stack';
import { createCache } from '../../../src/runtime/cache';
import { copyOf } from '../../platform/program';
import { readSite } from './call-site';

/** An Error that is not formatted yet, or the frames read from one. */
export type Stack = Error | RawFrame[];

const NO_FRAMES: RawFrame[] = [];

let privateError: ErrorConstructor | undefined;

/** `new` on this captures a stack whose first frame is the caller's. */
export function stackConstructor(): ErrorConstructor {
  return (privateError ??= newStackConstructor());
}

/** Each has a limit of its own. */
export function newStackConstructor(): ErrorConstructor {
  const PrivateError = runInNewContext('Error', undefined, { contextName: 'trace-dangling' }) as ErrorConstructor;
  PrivateError.prepareStackTrace = (_, sites) => sites;
  return PrivateError;
}

export function setDepth(depth: number): void {
  stackConstructor().stackTraceLimit = depth + 1;
}

/** Captures off the hot path, with room for more frames of our own. */
export function captureWith(extraFrames: number): Error {
  const PrivateError = stackConstructor();
  PrivateError.stackTraceLimit += extraFrames;
  try {
    return new PrivateError();
  } finally {
    PrivateError.stackTraceLimit -= extraFrames;
  }
}

/** The engine's frames, without the capturing function and Node's hook dispatcher. */
export function sitesOf(error: Error): NodeJS.CallSite[] {
  const sites: unknown = error.stack;
  return Array.isArray(sites)
    ? copyOf<NodeJS.CallSite>(sites)
        .slice(1)
        .filter((site) => site.getFileName() !== 'node:internal/promise_hooks')
    : [];
}

export function isTruncated(stack: Stack): boolean {
  const { length } = Array.isArray(stack) ? stack : (stack.stack ?? '');
  return length >= stackConstructor().stackTraceLimit - (Array.isArray(stack) ? 2 : 0);
}

/** Plain data, which unlike the Error keeps no `this` or closure alive. */
export function readStack(stack: Stack | undefined): RawFrame[] {
  if (!stack || Array.isArray(stack)) return stack ?? [];
  return sitesOf(stack).map((site, index) => Object.assign(readSite(site), { isEntry: index === 0 }));
}

const texts = createCache<RawFrame[]>(10_000);

/** The same, with the function of each frame. Equal stacks get one array, so a thousand waits on a line cost one. */
export function sharedText(stack: Stack | undefined): RawFrame[] {
  if (!stack || Array.isArray(stack)) return stack ?? NO_FRAMES;
  const sites = sitesOf(stack);
  return texts(sites.map(siteKey).join(), () =>
    sites.map((site, index) => ({
      ...readSite(site),
      isEntry: index === 0,
      functionStart: `${site.getEnclosingLineNumber()}:${site.getEnclosingColumnNumber()}`,
    })),
  );
}

function siteKey(site: NodeJS.CallSite): string {
  const file = site.getFileName();
  // A built-in has no position, and scripts that `vm` compiled may share a name.
  const script = !file ? site.getFunctionName() : file.startsWith('node:') ? file : file + site.getScriptHash();
  return `${script} ${site.getPosition()} ${site.isAsync() || site.getTypeName()}`;
}
