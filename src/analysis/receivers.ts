// Who is given a function, and so gets the promise that it returns.
import { argumentsOf, calleeName, calleeOf, isCall } from '../syntax/calls';
import { functionAround, type Fn } from '../syntax/functions';
import { isLoweredBody } from '../syntax/lowered';
import { propertyName, nameOf, nameTokenOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { isTag } from '../syntax/tags';
import { parentOf, type Node } from '../syntax/tree';
import { builtInNamed, collectsResults, EVENT_PROPERTY, isChaining } from './built-ins';

export interface Receiver {
  /** `forEach` for an argument of that; `onclick` for a value assigned to that property, or given under that key. */
  name?: string;
  token?: Node;
  /** The call that takes the function as an argument. */
  call?: Node;
  /** It is a property of an object literal, such as a JSX attribute. */
  isProperty?: boolean;
}

/** Whether this is a function or a property of the platform's that never looks at a callback's result. */
export function ignoresResult({ name = '', call, isProperty }: Receiver): boolean {
  if (isProperty) return false;
  return call ? builtInNamed(name).callbackResult === 'ignored' : EVENT_PROPERTY.test(name);
}

/** The same without the loops, whose callbacks have the loop's caller on their stack. */
export function isListenerOrTimer(receiver: Receiver): boolean {
  return ignoresResult(receiver) && !builtInNamed(receiver.name).isLoop;
}

export function isLinkOfChain({ name, call }: Receiver): boolean {
  return !!call && isChaining(name);
}

/** `load().then(() => …)` */
export function isCallbackOfChain(fn: Fn): boolean {
  const receiver = receiverOf(fn);
  return !!receiver && isLinkOfChain(receiver);
}

/** The `rows.map(fn)` that has this callback. */
export function collectorOf(fn: Fn | undefined): Node | undefined {
  const { name, call } = (fn && receiverOf(fn)) ?? {};
  return collectsResults(name) ? call : undefined;
}

/** What the function is given to where it is written. */
export function receiverOf(fn: Fn): Receiver | undefined {
  return isLoweredBody(fn) ? undefined : receiverOfValue(outermost(fn));
}

/** Everything that it is given to: where it is written, or by name elsewhere in the file. */
export function receiversOf(fn: Fn): Receiver[] {
  return [receiverOf(fn), ...usesOf(fn).map(receiverOfValue)].filter((receiver) => !!receiver);
}

/** The mentions of the variable that holds a function, other than its declaration. */
export function usesOf(fn: Fn): Node[] {
  const holder = parentOf(outermost(fn));
  const name = holder?.type === 'VariableDeclarator' ? holder.id : fn.type === 'FunctionDeclaration' && fn.id;
  return name && name.type === 'Identifier' ? mentionsOf(name).filter((mention) => mention !== name) : [];
}

export function receiverOfValue(value: Node): Receiver | undefined {
  const parent = parentOf(value);
  if (isCall(parent) && argumentsOf(parent).includes(value)) {
    return { name: calleeName(parent), token: nameTokenOf(calleeOf(parent)), call: parent };
  }
  if (parent?.type === 'AssignmentExpression' && parent.right === value && parent.left.type === 'MemberExpression') {
    return { name: nameOf(parent.left), token: nameTokenOf(parent.left) };
  }
  if (parent?.type === 'Property' && parent.value === value && !parent.method) {
    return { name: propertyName(parent), token: parent.key, isProperty: true };
  }
}

/** Looks through what compilers wrap a function in. */
function outermost(fn: Node): Node {
  const parent = parentOf(fn) as Node;
  if (parent.type === 'CallExpression' && parent.arguments[0] === fn && givesFunctionBack(parent)) {
    return outermost(parent);
  }
  // Babel: `function () { var _ref = …; return function () { return _ref.apply(…); }; }()`
  const factory = parent.type === 'ReturnStatement' ? functionAround(parent) : undefined;
  const call = factory && parentOf(factory);
  return isCall(call) && calleeOf(call) === factory ? outermost(call) : fn;
}

function givesFunctionBack(call: Node): boolean {
  return isNamer(call) || isTag(call);
}

/** esbuild's `__name(fn, "name")`, which a minifier shortens. */
function isNamer(call: Node): boolean {
  const [, name, more] = argumentsOf(call);
  return (
    /^(__name|.)$/.test(calleeName(call) ?? '') && name?.type === 'Literal' && typeof name.value === 'string' && !more
  );
}
