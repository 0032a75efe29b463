// The entry of browser-tags.js.
import { tagsTracer } from './start/by-tags';
import { currentTag, optionsOn, setGlobals } from './start/script-tag';
import { reporter } from './start/tracer';

const tracer = tagsTracer();

setGlobals(tracer);
tracer.register(optionsOn(currentTag(), reporter.warn));
