// Starts Node's tags runtime in a bundle that may be for a page, and so can import none of Node's modules.
import start from './embedded-node';

const isNode = typeof process === 'object' && !!process.versions?.node && Reflect.get(process, 'type') !== 'renderer';

if (isNode) {
  try {
    // An ES module has no `require`.
    start({}, process.getBuiltinModule ?? require);
  } catch (error) {
    console.error(`trace-dangling: the runtime could not start: ${String(error)}`);
  }
}
