// Which of a package's calls can matter. Most of a package has nothing to do with promises, and a tag there only costs
// time and size. Functions are matched by name alone, which is quick, and errs towards keeping a tag.
// The application keeps every tag, since its commonest drop is a bare `save();` in a file that never mentions a promise.
import type { Program } from 'acorn';
import { builtInNamed, collectsResults, isChaining } from '../../analysis/built-ins';
import { fateOf, userOf } from '../../analysis/flow/fate';
import { isGuessedRelay } from '../../analysis/flow/outcome';
import { receiverOf } from '../../analysis/receivers';
import { argumentsOf, calleeName, calleeOf, isCall, receiverOfCall, type Call } from '../../syntax/calls';
import {
  functionAround,
  functionName,
  isClass,
  isFunction,
  ownNodesOf,
  returnedBy,
  type Fn,
} from '../../syntax/functions';
import { nameOf } from '../../syntax/names';
import { descendants, parentOf, programOf, type Node } from '../../syntax/tree';
import { resolved } from '../../syntax/values';
import { isGivenAway } from './package-tags';
import { roleOf } from './roles';
import { memo } from '../../runtime/memo';

/** What one file shows of its functions. */
interface Survey {
  /** The functions that work with promises. `undefined` stands for the code outside any function. */
  promising: Set<Fn | undefined>;
  /** The names of the functions that may return a promise. */
  promisingNames: Set<string | undefined>;
  /** The names of the functions that return nothing from outside the file. */
  plainNames: Set<string | undefined>;
}

const RULES: ((call: Call, survey: Survey) => boolean)[] = [
  isAmongPromises,
  callsPromisingFunction,
  isGivenPromisingFunction,
  dropsUnknownResult,
  collectsWhatMatters,
];

/** `Promise`, `isPromise`, `promisify`, `readAsync`, and compilers' helpers such as `__awaiter`. */
const NAME_OF_PROMISE = /(?:promises?|thenable)$|promisif|async|await|^fetch$/i;

const surveyOf = memo(surveyFile);

export function canMatterInPackage(call: Call): boolean {
  const found = surveyOf(programOf(call));
  return RULES.some((rule) => rule(call, found));
}

/** Each call in `async function save() { … }`, and in the callbacks that such a function writes into its calls. */
function isAmongPromises(node: Node, survey: Survey): boolean {
  const fn = functionAround(node);
  return survey.promising.has(fn) || (!!fn && isCall(parentOf(fn)) && isAmongPromises(fn, survey));
}

/** `store.save()`, in a file that has an async `save` or awaits one, and a minifier's `!async function () {}()`. */
function callsPromisingFunction(call: Call, { promising, promisingNames }: Survey): boolean {
  const callee = calleeOf(call);
  return isFunction(callee) ? promising.has(callee) : promisingNames.has(targetName(call));
}

/** `limit(async () => {})` and `rows.map(save)` */
function isGivenPromisingFunction(call: Call, { promising, promisingNames }: Survey): boolean {
  return argumentsOf(call).some((one) => (isFunction(one) ? promising.has(one) : promisingNames.has(nameOf(one))));
}

/** `next();`, `this.ready = connect();` and `setTimeout(() => flush())`, which may drop a promise from another file. */
function dropsUnknownResult(call: Call, { plainNames }: Survey): boolean {
  const name = targetName(call);
  // A variable is known by its scope, which is more exact, and `mayGivePromise` looks at that.
  const isMethod = calleeOf(call).type === 'MemberExpression' && name === calleeName(call);
  if (isMethod && !isDelegation(call) && (plainNames.has(name) || isMethodOfCollection(name))) return false;
  const user = takerOf(call);
  if (user.type === 'ExpressionStatement' || user.type === 'PropertyDefinition' || isBeforeComma(call)) return true;
  if (user.type === 'AssignmentExpression') return isPropertyOfThis(user.left);
  const fn = isReturnedAtOnce(call) ? functionAround(call) : undefined;
  return !!fn && !!receiverOf(fn) && isGivenAway(roleOf(fn));
}

/** A minifier makes `return flush(), size` of two statements. */
function isBeforeComma(call: Call): boolean {
  const parent = parentOf(call);
  return parent?.type === 'SequenceExpression' && parent.expressions.at(-1) !== call;
}

/** In `save() { this.driver.save(); }`, the file's own `save` says nothing of the one that it calls. */
function isDelegation(call: Call): boolean {
  return calleeName(call) === nameOfFunction(functionAround(call)) && !isOfOwnClass(receiverOfCall(call));
}

/** The `point` of `const point = new Vector()`, in the file that defines `Vector`. */
function isOfOwnClass(receiver: Node | undefined): boolean {
  const value = receiver?.type === 'Identifier' ? resolved(receiver) : undefined;
  const maker = value?.type === 'NewExpression' && resolved(value.callee);
  return !!maker && isClass(maker) && !maker.superClass;
}

/** A tag in the callback of `rows.map(…)` says that a throw abandoned the list, until the list's own tag replaces it. */
function collectsWhatMatters(call: Call): boolean {
  const callbacks = collectsResults(calleeName(call)) ? argumentsOf(call).filter(isFunction) : [];
  return callbacks.some((fn) => ownNodesOf(fn).filter(isCall).some(canMatterInPackage));
}

function surveyFile(program: Program): Survey {
  const callsByName = new Map<string | undefined, Call[]>();
  const defined = new Set<string | undefined>();
  const promising = new Set<Fn | undefined>();
  for (const node of descendants(program)) {
    if (isFunction(node)) {
      defined.add(functionName(node));
      if (node.async) promising.add(node);
    } else if (isSignOfPromise(node)) {
      promising.add(functionAround(node));
    } else if (isCall(node)) {
      const name = targetName(node);
      if (!callsByName.has(name)) callsByName.set(name, []);
      callsByName.get(name)?.push(node);
    }
  }
  defined.delete(undefined);

  /** Adds the name of each function that returns the result of one of these. A set visits what is added on the way. */
  function withRelays(names: (string | undefined)[], passesOn: (call: Call) => boolean): Set<string | undefined> {
    const found = new Set(names);
    for (const name of found) {
      for (const call of callsByName.get(name) ?? []) {
        const relay = passesOn(call) ? nameOfFunction(functionAround(call)) : undefined;
        if (relay) found.add(relay);
      }
    }
    return found;
  }

  const makers = [...promising].filter((fn) => fn && (fn.async || returnedBy(fn).length)).map(nameOfFunction);
  const waitedFor = [...callsByName].filter(([, calls]) => calls.some(isAwaitedOrChained)).map(([name]) => name);
  const known = [...makers, ...waitedFor].filter((name) => name !== undefined);

  const undefinedNames = [...callsByName.keys()].filter((name) => !defined.has(name) && !isMethodOfCollection(name));
  const unknown = withRelays(undefinedNames, (call) => call.type !== 'NewExpression' && isReturnedAtOnce(call));
  return {
    promising,
    promisingNames: withRelays(known, isReturned),
    plainNames: new Set([...defined].filter((name) => !unknown.has(name))),
  };
}

function isSignOfPromise(node: Node): boolean {
  if (node.type === 'Identifier') return NAME_OF_PROMISE.test(node.name);
  if (node.type === 'MemberExpression') return isChaining(nameOf(node));
  return node.type === 'AwaitExpression' || node.type === 'ImportExpression';
}

/** `await save()`, `save().then(…)`, and the `yield save()` that a compiler makes of the first. */
function isAwaitedOrChained(call: Call): boolean {
  const user = takerOf(call);
  if (user.type === 'MemberExpression') return isChaining(nameOf(user));
  return user.type === 'AwaitExpression' || (user.type === 'YieldExpression' && !user.delegate);
}

/** `return save()`, or `const saving = save(); return saving;` */
function isReturned(call: Call): boolean {
  const isStored = ['VariableDeclarator', 'AssignmentExpression'].includes(takerOf(call).type);
  if (!isStored) return isReturnedAtOnce(call);
  const fate = fateOf(call);
  return fate.outcome === 'returned' && !isGuessedRelay(fate);
}

function isReturnedAtOnce(call: Call): boolean {
  const { type } = takerOf(call);
  return type === 'ReturnStatement' || type === 'ArrowFunctionExpression';
}

/** What gets a value. `void save();` counts as `save();`. */
function takerOf(value: Node): Node {
  const user = userOf(value) as Node;
  return user.type === 'UnaryExpression' && user.operator === 'void' ? takerOf(user) : user;
}

/** The `save` of `store.save()` and of `save.call(store)`. */
function targetName(call: Call): string | undefined {
  const name = calleeName(call);
  return name === 'call' || name === 'apply' ? nameOf(receiverOfCall(call)) : name;
}

function nameOfFunction(fn: Fn | undefined): string | undefined {
  return fn && functionName(fn);
}

function isMethodOfCollection(name: string | undefined): boolean {
  const { argument, elements } = builtInNamed(name);
  return argument === 'stored' || !!elements;
}

function isPropertyOfThis(target: Node): boolean {
  return target.type === 'MemberExpression' && target.object.type === 'ThisExpression';
}
