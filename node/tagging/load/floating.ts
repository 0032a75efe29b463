// `production` imports this before the tags runtime, which looks for what it defines.
import { watchFloating } from '../../../src/tags/read/floating';
import { readableEnvironment } from '../../platform/runtime';
import { isAskedFor } from '../../tracer/environment';

export const IS_FLOATING = isAskedFor('floating', readableEnvironment());

if (IS_FLOATING) watchFloating();
