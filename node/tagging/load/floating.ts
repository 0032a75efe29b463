// `production` imports this before the tags runtime, which looks for what it defines.
import { watchFloating } from '../../../src/tags/read/floating';
import { readableEnvironment } from '../../platform/runtime';
import { isFloatingAskedFor } from '../../tracer/environment';

export const IS_FLOATING = isFloatingAskedFor(readableEnvironment());

if (IS_FLOATING) watchFloating();
