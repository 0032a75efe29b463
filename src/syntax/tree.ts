// Moving about an ESTree, upward too.
import type { AnyNode, Program } from 'acorn';

export type Node = AnyNode;

// The key is a symbol, so that walkers which read every key do not go round in circles.
const PARENT = Symbol('parent');
type Linked = Node & { [PARENT]?: Node };

/** Several passes go over a whole program, so its nodes are listed once. */
const everyNode = new WeakMap<Node, Node[]>();

/** Gives each node its parent. Everything else here needs that. */
export function linkParents(program: Program): Program {
  const link = (child: Node, parent: Node) => ((child as Linked)[PARENT] = parent);
  everyNode.set(program, walk(program, undefined, link));
  return program;
}

export function parentOf(node: Node): Node | undefined {
  return (node as Linked)[PARENT];
}

/** The node itself, and then each that it is inside. */
export function ancestry(node: Node): Node[] {
  const nodes: Node[] = [];
  for (let at: Node | undefined = node; at; at = parentOf(at)) nodes.push(at);
  return nodes;
}

export function closestAncestor<T extends Node>(node: Node, test: (node: Node) => node is T): T | undefined {
  for (let at: Node | undefined = node; at; at = parentOf(at)) if (test(at)) return at;
}

export function statementAround(node: Node): Node {
  return ancestry(node).find(({ type }) => /(Statement|Declaration)$/.test(type)) ?? node;
}

export function isAssigned(node: Node): boolean {
  const parent = parentOf(node);
  return parent?.type === 'AssignmentExpression' && parent.left === node;
}

export function programOf(node: Node): Program {
  let root = node;
  for (let at = parentOf(node); at; at = parentOf(at)) root = at;
  return root as Program;
}

/** The node and all below it, parents first. `enters` may keep the walk out of a node's children. */
export function descendants(root: Node, enters?: (node: Node) => boolean): readonly Node[] {
  return (!enters && everyNode.get(root)) || walk(root, enters);
}

function walk(root: Node, enters?: (node: Node) => boolean, meet?: (child: Node, parent: Node) => unknown): Node[] {
  const nodes: Node[] = [];
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    nodes.push(node);
    if (node !== root && enters && !enters(node)) continue;
    const children = childrenOf(node);
    for (let child = children.pop(); child; child = children.pop()) {
      meet?.(child, node);
      waiting.push(child);
    }
  }
  return nodes;
}

/** The innermost node that holds this offset. */
export function nodeAt(root: Node, offset: number): Node {
  for (let node = root; ;) {
    const child = childrenOf(node).findLast(({ start, end }) => start <= offset && offset < end);
    if (!child) return node;
    node = child;
  }
}

export function contains(outer: Node, inner: Node): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const key in node) {
    const value: unknown = node[key as keyof Node];
    if (typeof value !== 'object' || !Object.hasOwn(node, key)) continue;
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}

/** What the parser skipped has no position. */
function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && 'type' in value && (value as Node).end >= 0;
}
