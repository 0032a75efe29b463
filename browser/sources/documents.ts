// The addresses of pages. Requesting one again could confirm an order twice, so none is ever fetched.
import { orNothing } from '../../src/runtime/attempt';
import { MODULE_SOURCE } from '../../src/source/extensions';

/** What a script's path ends in, also under a dev server. */
const SCRIPT_PATH = new RegExp(`${MODULE_SOURCE}$|^/@`);

const atLoad = addressesOf(globalThis as unknown as Window);

/** The document that a frame's file is, if it is one: this one, or that of a same-origin frame. */
export function documentAt(file: string): Document | undefined {
  if (!atLoad.length) return;
  const address = withoutHash(file);
  if (atLoad.includes(address)) return document;
  const windows = [window, ...windowsBelow(window.top), ...windowsBelow(window.opener as Window | null)];
  const page = windows.find((other) => addressesOf(other).includes(address))?.document;
  return page ?? (mayBeEarlierAddress(address) ? document : undefined);
}

/** An inline script keeps the address that the page had when it ran, and `pushState` can give it any of its origin. */
function mayBeEarlierAddress(address: string): boolean {
  const url = orNothing(() => new URL(address));
  if (url?.origin !== location.origin || url.protocol === 'blob:' || SCRIPT_PATH.test(url.pathname)) return false;
  const loads = orNothing(() => performance.getEntriesByName(address) as PerformanceResourceTiming[]) ?? [];
  const hasElement = Array.from(document.scripts).some(({ src }) => src === address);
  return !hasElement && !loads.some(({ initiatorType }) => initiatorType === 'script');
}

function addressesOf(view: Window): string[] {
  const addresses = orNothing(() => [view.document.URL, ...navigationsOf(view)]) ?? [];
  return addresses.map(withoutHash);
}

function navigationsOf(view: Window): string[] {
  return orNothing(() => view.performance.getEntriesByType('navigation').map(({ name }) => name)) ?? [];
}

function windowsBelow(view: Window | null | undefined): Window[] {
  return view ? [view, ...Array.from({ length: view.length }, (_, index) => windowsBelow(view[index])).flat()] : [];
}

function withoutHash(url: string): string {
  return url.replace(/#.*/, '');
}
