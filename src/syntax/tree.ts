// Moving about an ESTree, upward too.
import type { AnyNode, Program } from 'acorn';

export type Node = AnyNode;

// The key is a symbol, so that walkers which read every key do not go round in circles.
const PARENT = Symbol('parent');
type Linked = Node & { [PARENT]?: Node };

/** Gives each node its parent. Everything else here needs that. */
export function linkParents(program: Program): Program {
  for (const node of descendants(program)) {
    for (const child of childrenOf(node)) (child as Linked)[PARENT] = node;
  }
  return program;
}

export function parentOf(node: Node): Node | undefined {
  return (node as Linked)[PARENT];
}

/** The node itself, and then each that it is inside. */
export function* ancestry(node: Node): Generator<Node> {
  for (let at: Node | undefined = node; at; at = parentOf(at)) yield at;
}

export function closestAncestor<T extends Node>(node: Node, test: (node: Node) => node is T): T | undefined {
  for (const at of ancestry(node)) if (test(at)) return at;
}

export function programOf(node: Node): Program {
  return closestAncestor(node, (at) => at.type === 'Program') as Program;
}

/** The node and all below it, parents first. `enters` may keep the walk out of a node's children. */
export function* descendants(root: Node, enters: (node: Node) => boolean = () => true): Generator<Node> {
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    yield node;
    if (node !== root && !enters(node)) continue;
    for (const child of childrenOf(node).reverse()) waiting.push(child);
  }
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
  for (const value of Object.values(node)) {
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}

/** What the parser skipped has no position. */
function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && 'type' in value && (value as Node).end >= 0;
}
