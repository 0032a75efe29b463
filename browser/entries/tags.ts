// `trace-dangling/tags` for bundlers. Importing it starts tracing.
import { tagsTracer } from '../tracer/by-tags';

export const { register, unregister, setLogger } = tagsTracer();

register();
