// Which identifiers are the same variable.
import type { Identifier, MemberExpression, Program } from 'acorn';
import { analyze, type Scope } from 'periscopic';
import { propertyName } from './names';
import { ancestry, descendants, parentOf, programOf, type Node } from './tree';

interface Index {
  top: Scope;
  scopes: WeakMap<object, Scope>;
  byName: Map<string, Identifier[]>;
  byScope: Map<string, Map<Scope, Identifier[]>>;
  byKey: Map<string, MemberExpression[]>;
  methods: Map<string, Node[]>;
}

const onlyValues = new WeakMap<Identifier[], Node | undefined>();
const indexes = new WeakMap<Program, Index>();

/** Every mention of this identifier's variable, its declaration included, in the order of the source. */
export function mentionsOf(identifier: Identifier): Identifier[] {
  const index = indexOf(identifier);
  const { name } = identifier;
  if (!index.byScope.has(name)) {
    const groups = new Map<Scope, Identifier[]>();
    for (const mention of index.byName.get(name) ?? []) add(groups, declaringScopeOf(mention) ?? index.top, mention);
    index.byScope.set(name, groups);
  }
  return index.byScope.get(name)?.get(declaringScopeOf(identifier) ?? index.top) ?? [];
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
  return scopeAround(node).has(name);
}

/** The function, class or initial value of a variable that gets only one. */
export function valueOf(identifier: Identifier): Node | undefined {
  const mentions = mentionsOf(identifier);
  if (!onlyValues.has(mentions)) onlyValues.set(mentions, onlyValueAmong(mentions));
  return onlyValues.get(mentions);
}

function onlyValueAmong(mentions: Identifier[]): Node | undefined {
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

function declaringScopeOf(identifier: Identifier): Scope | null {
  const parent = parentOf(identifier);
  // A declared function's name is written inside its node, and belongs outside.
  const from = parent?.type === 'FunctionDeclaration' && parent.id === identifier ? parentOf(parent) : identifier;
  return scopeAround(from ?? identifier).find_owner(identifier.name);
}

function scopeAround(node: Node): Scope {
  const { scopes, top } = indexOf(node);
  for (const at of ancestry(node)) if (scopes.has(at)) return scopes.get(at) as Scope;
  return top;
}

function indexOf(node: Node): Index {
  const program = programOf(node);
  if (!indexes.has(program)) indexes.set(program, createIndex(program));
  return indexes.get(program) as Index;
}

function createIndex(program: Program): Index {
  // periscopic opens a scope at `export { a } from`, and never closes it.
  const body = program.body.filter((statement) => !(statement.type === 'ExportNamedDeclaration' && statement.source));
  const { scope, map } = analyze({ ...program, body } as Parameters<typeof analyze>[0]);
  const index: Index = {
    top: scope,
    scopes: map,
    byName: new Map(),
    byScope: new Map(),
    byKey: new Map(),
    methods: new Map(),
  };
  for (const node of descendants(program)) {
    if (node.type === 'Identifier' && isVariable(node)) add(index.byName, node.name, node);
    if (node.type === 'MemberExpression') add(index.byKey, propertyName(node) ?? '', node);
    const member = memberDefinedBy(node);
    if (member) add(index.methods, member.key, member.value);
  }
  return index;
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
  if (groups.has(key)) groups.get(key)?.push(value);
  else groups.set(key, [value]);
}
