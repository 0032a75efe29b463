// The entry of browser.js.
import { captureStack } from '../tracer/capture/stack';
import { markOwnCode } from '../sources/own-code';
import { instance } from '../tracer/instance';
import { currentScriptElement, optionsOnElement, setGlobals } from '../tracer/script-element';
import { reporter } from '../tracer/tracer';
import { isMuted, unmute } from '../tracer/unmute';

const STILL_MUTED =
  'trace-dangling: this script is muted, and cannot see fetch() or swallowed errors. Add crossorigin="anonymous" to its script element, and serve it with CORS.';

markOwnCode(captureStack());

const element = currentScriptElement();
const isCopy = element?.hasAttribute('trace-dangling');
const muted = isMuted(element);
const tracer = instance(muted);
// The first copy has named the bad options, and those that work in Node only.
const options = optionsOnElement(element, isCopy ? () => {} : reporter.warn);

setGlobals(tracer);
tracer.register(
  isCopy ? { ...options, json: undefined, pending: undefined, floating: undefined, fail: undefined } : options,
);
if (isCopy) element?.remove();
if (muted) unmute(element, () => instance(true).muted && reporter.warn(STILL_MUTED));
