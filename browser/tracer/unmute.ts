// A script from another origin is muted unless its script element has `crossorigin`: the browser then hides any
// rejection that happens while it runs.
import { orNothing } from '../../src/runtime/attempt';
import { ownFile } from '../sources/own-code';

export function isMuted(element?: HTMLScriptElement | null): boolean {
  // Without a script element, this is importScripts in a worker, or a module.
  const url = element ? element.crossOrigin === null && element.src : 'importScripts' in globalThis && ownFile;
  return !!url && /^http/.test(url) && new URL(url).origin !== origin;
}

/**
 * Writes the same script element with `crossorigin`, so that a second copy runs next and takes over. `done` is called
 * once that has worked or failed. An inline copy would work too, but may violate the page's security policy.
 */
export function unmute(element: HTMLScriptElement | null | undefined, done: () => void): void {
  if (!element || element.async || element.defer || document.readyState !== 'loading') return done();
  const copy = element.cloneNode() as HTMLScriptElement;
  copy.crossOrigin = '';
  copy.setAttribute('trace-dangling', '');
  if (element.nonce) copy.setAttribute('nonce', element.nonce);
  orNothing(() => document.write(copy.outerHTML));
  document.addEventListener('DOMContentLoaded', done);
}
