// A script from another origin is muted unless its tag has `crossorigin`: the browser then hides any
// rejection that happens while it runs.
import { orNothing } from '../../src/runtime/attempt';
import { ownFile } from '../sources/own-code';

export function isMuted(tag?: HTMLScriptElement | null): boolean {
  // Without a tag, this is importScripts in a worker, or a module.
  const url = tag ? tag.crossOrigin === null && tag.src : 'importScripts' in globalThis && ownFile;
  return !!url && /^http/.test(url) && new URL(url).origin !== origin;
}

/**
 * Writes the same tag with `crossorigin`, so that a second copy runs next and takes over. `done` is called
 * once that has worked or failed. An inline copy would work too, but may violate the page's security policy.
 */
export function unmute(tag: HTMLScriptElement | null | undefined, done: () => void): void {
  if (!tag || tag.async || tag.defer || document.readyState !== 'loading') return done();
  const copy = tag.cloneNode() as HTMLScriptElement;
  copy.crossOrigin = '';
  copy.setAttribute('trace-dangling', '');
  if (tag.nonce) copy.setAttribute('nonce', tag.nonce);
  orNothing(() => document.write(copy.outerHTML));
  document.addEventListener('DOMContentLoaded', done);
}
