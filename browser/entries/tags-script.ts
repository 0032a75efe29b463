// The entry of browser-tags.js.
import { tagsTracer } from '../tracer/by-tags';
import { currentScriptElement, optionsOnElement, setGlobals } from '../tracer/script-element';
import { reporter } from '../tracer/tracer';

const tracer = tagsTracer();

setGlobals(tracer);
tracer.register(optionsOnElement(currentScriptElement(), reporter.warn));
