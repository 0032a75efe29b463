// The entry for bundlers.
import { captureStack } from '../tracer/capture/stack';
import type { Api } from '../../src/report/options';
import { markOwnCode, ownFile } from '../sources/own-code';
import { instance } from '../tracer/instance';
import { IS_NODE, nodeAdapter } from '../tracer/node-adapter';
import { reporter } from '../tracer/tracer';

const NOT_FOR_NODE =
  "trace-dangling: this bundle holds the tracer for pages, and Node cannot find the package. Build it for Node: in Rollup, nodeResolve({ exportConditions: ['node'] }).";

function adapter(): Api {
  const forNode = nodeAdapter(ownFile);
  if (IS_NODE && !forNode && !('addEventListener' in globalThis)) reporter.warn(NOT_FOR_NODE);
  return forNode ?? instance();
}

export const register: Api['register'] = (options) => adapter().register(options);
export const unregister: Api['unregister'] = () => adapter().unregister();
export const setLogger: Api['setLogger'] = (logger) => adapter().setLogger(logger);
export const originOf: Api['originOf'] = (promise) => adapter().originOf(promise);

// A minifier moves a function that has one use to its caller, which would be past the mark. This is a second use.
Reflect.ownKeys(instance);
markOwnCode(captureStack());
