// Which identifiers are the same variable.
import type { Identifier, MemberExpression, Program } from 'acorn';
import { extract_names as namesIn, Scope } from 'periscopic';
import { propertyName } from './names';
import { descendants, parentOf, programOf, type Node } from './tree';
import { memo } from '../runtime/memo';

interface Index {
  top: Scope;
  /** The scope that each function, block, loop and `catch` opens. */
  scopes: Map<Node, Scope>;
  byName: Map<string, Identifier[]>;
  /** The mentions of each identifier's variable. A name is filled in when it is first asked for. */
  mentions: Map<Identifier, Identifier[]>;
  byKey: Map<string, MemberExpression[]>;
  methods: Map<string, Node[]>;
}

// prettier-ignore
const BLOCKS = new Set([
  'BlockStatement', 'ForStatement', 'ForInStatement', 'ForOfStatement', 'SwitchStatement', 'CatchClause',
]);

const indexOfProgram = memo(createIndex);
const onlyValueAmong = memo(findOnlyValue);

/** Every mention of this identifier's variable, its declaration included, in the order of the source. */
export function mentionsOf(identifier: Identifier): Identifier[] {
  const index = indexOf(identifier);
  const known = index.mentions.get(identifier);
  if (known) return known;
  const byScope = new Map<Scope, Identifier[]>();
  for (const mention of index.byName.get(identifier.name) ?? [])
    add(byScope, declaringScopeOf(mention, index), mention);
  for (const group of byScope.values()) for (const mention of group) index.mentions.set(mention, group);
  return byScope.get(declaringScopeOf(identifier, index)) ?? [];
}

/** Every `anything.key` in the file that holds this node. */
export function membersNamed(node: Node, key: string): MemberExpression[] {
  return indexOf(node).byKey.get(key) ?? [];
}

/** Each value that the file gives to a method or property of this name. */
export function valuesOfMember(node: Node, key: string): Node[] {
  return indexOf(node).methods.get(key) ?? [];
}

/** Whether the file declares a variable of this name that is visible from the node. */
export function isDeclared(node: Node, name: string): boolean {
  return scopeAround(node, indexOf(node)).has(name);
}

/** The function, class or initial value of a variable that gets only one. */
export function valueOf(identifier: Identifier): Node | undefined {
  return onlyValueAmong(mentionsOf(identifier));
}

function findOnlyValue(mentions: Identifier[]): Node | undefined {
  const values = mentions.flatMap((mention): Node[] => {
    const parent = parentOf(mention);
    switch (parent?.type) {
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ClassDeclaration':
        return [parent.id === mention ? parent : mention];
      case 'ArrowFunctionExpression':
        return parent.body === mention ? [] : [mention];
      case 'VariableDeclarator':
        return parent.id === mention && parent.init ? [parent.init] : [];
      case 'AssignmentExpression':
        return parent.left === mention ? [parent.right] : [];
      default:
        return [];
    }
  });
  return values.length === 1 ? values[0] : undefined;
}

/** A global belongs to the outermost scope. */
function declaringScopeOf(identifier: Identifier, index: Index): Scope {
  const parent = parentOf(identifier);
  // A declared function's name is written inside its node, and belongs outside.
  const from = parent?.type === 'FunctionDeclaration' && parent.id === identifier ? parentOf(parent) : identifier;
  return scopeAround(from, index).find_owner(identifier.name) ?? index.top;
}

function scopeAround(node: Node | undefined, { scopes, top }: Index): Scope {
  for (let at = node; at; at = parentOf(at)) {
    const scope = scopes.get(at);
    if (scope) return scope;
  }
  return top;
}

function indexOf(node: Node): Index {
  return indexOfProgram(programOf(node));
}

/** One pass lists the file's variables, members and scopes. */
function createIndex(program: Program): Index {
  const index: Index = {
    top: new Scope(null, false),
    scopes: new Map(),
    byName: new Map(),
    mentions: new Map(),
    byKey: new Map(),
    methods: new Map(),
  };
  for (const node of descendants(program)) {
    if (node.type === 'Identifier') {
      if (isVariable(node)) add(index.byName, node.name, node);
    } else if (node.type === 'MemberExpression') {
      add(index.byKey, propertyName(node) ?? '', node);
    } else {
      addDeclarations(node, index);
      const member = memberDefinedBy(node);
      if (member) add(index.methods, member.key, member.value);
    }
  }
  return index;
}

/** Parents must come first, since a node's scope is inside theirs. */
function addDeclarations(node: Node, index: Index): void {
  switch (node.type) {
    case 'ImportSpecifier':
    case 'ImportDefaultSpecifier':
    case 'ImportNamespaceSpecifier':
      return declare(index.top, [node.local]);
    case 'VariableDeclaration':
    case 'ClassDeclaration':
      return scopeAround(node, index).add_declaration(node as never);
    case 'FunctionDeclaration':
      declare(scopeAround(node, index), [node.id]);
      return declare(openScope(node, index), node.params);
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return declare(openScope(node, index), [node.id, ...node.params]);
    case 'CatchClause':
      return declare(openScope(node, index), [node.param]);
    default:
      if (BLOCKS.has(node.type)) openScope(node, index);
  }
}

function openScope(node: Node, index: Index): Scope {
  const scope = new Scope(scopeAround(node, index), BLOCKS.has(node.type));
  index.scopes.set(node, scope);
  return scope;
}

function declare(scope: Scope, patterns: (Node | null | undefined)[]): void {
  for (const pattern of patterns) {
    for (const name of pattern ? namesIn(pattern as never) : []) scope.declarations.set(name, pattern as never);
  }
}

/** `save() {}` in a class or an object, `save: value`, `save = value` and `store.save = value`. */
export function memberDefinedBy(node: Node): { key: string; value: Node } | undefined {
  const isDefinition = node.type === 'MethodDefinition' || node.type === 'PropertyDefinition';
  if (isDefinition || (node.type === 'Property' && parentOf(node)?.type === 'ObjectExpression')) {
    const key = propertyName(node);
    return key && node.value ? { key, value: node.value } : undefined;
  }
  if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return;
  const key = propertyName(node.left);
  return key ? { key, value: node.right } : undefined;
}

function isVariable(identifier: Identifier): boolean {
  const parent = parentOf(identifier) as Node;
  if ('label' in parent) return parent.label !== identifier;
  if ('computed' in parent && parent.computed) return true;
  if (parent.type === 'MemberExpression') return parent.object === identifier;
  return !('key' in parent) || parent.value === identifier;
}

function add<Key, Value>(groups: Map<Key, Value[]>, key: Key, value: Value): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}
