// `trace-dangling/tags` for bundlers. Importing it starts tracing.
import { tagsTracer } from './start/by-tags';

export const { register, unregister, setLogger } = tagsTracer();

register();
