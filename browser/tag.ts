// The entry of browser.js.
import { captureStack } from './capture/stack';
import { readOption, type Options } from '../src/options';
import { markOwnCode } from './locate/own-code';
import { instance } from './start/instance';
import { reporter } from './start/tracer';
import { isMuted, unmute } from './start/unmute';

markOwnCode(captureStack());

const tag = (globalThis.document as Document | undefined)?.currentScript as HTMLScriptElement | null | undefined;
const isCopy = tag?.hasAttribute('trace-dangling');
const muted = isMuted(tag);
const { register, unregister, setLogger, originOf } = instance(muted);

const options: Options = {};
for (const [name, text] of Object.entries(tag?.dataset ?? {})) {
  try {
    // A bare attribute is a switch that is on.
    Object.assign(options, readOption(name, text || '1', `data-${name}`));
  } catch (error) {
    // Thrown, it would reach the page's error handlers.
    if (!isCopy) reporter.warn((error as Error).message);
  }
}

Object.assign(globalThis, {
  setTraceUnhandledLogger: setLogger,
  traceDangling: { register, unregister, setLogger, originOf },
});
// The first copy has said that these two work in Node only.
register(isCopy ? { ...options, json: undefined, pending: undefined } : options);
if (isCopy) tag?.remove();
if (muted) {
  unmute(tag, () => {
    if (instance(true).muted)
      reporter.warn(
        'trace-dangling: this script is muted, and cannot see fetch() or swallowed errors. Add crossorigin="anonymous" to its tag, and serve it with CORS.',
      );
  });
}
