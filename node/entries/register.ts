// Unlike a call of `register()`, this only warns of a bad variable. It is preloaded, so nothing could catch an error.
import { readableEnvironment } from '../platform/runtime';
import { instance } from '../tracer/instance';

instance().register(undefined, readableEnvironment());
