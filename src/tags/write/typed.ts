// Reads TypeScript and JSX as the JavaScript that is inside them, with every position kept. Tags are only ever
// inserted, so they can go into such a source, and the runtime then compiles it just as it would have.
import { tsPlugin } from '@sveltejs/acorn-typescript';
import type { Program } from 'acorn';
import { parse, ParserWithoutRegExpCheck } from '../../syntax/parse';

export type Dialect = 'ts' | 'tsx';

interface Loose {
  type: string;
  start: number;
  end: number;
  [key: string]: unknown;
}

const TYPE_KEYS = [
  'typeAnnotation',
  'typeParameters',
  'typeArguments',
  'returnType',
  'superTypeParameters',
  'implements',
];
/** A decorator must keep its shape, so nothing in it is tagged. */
const SKIPPED_KEYS = new Set([...TYPE_KEYS, 'decorators', 'loc']);

const inside = (key: string) => (node: Loose) => node[key];

/** What stands for each kind of node that JavaScript does not have. Any other kind is taken for an empty statement. */
const STAND_INS: Record<string, (node: Loose) => unknown> = {
  TSAsExpression: inside('expression'),
  TSSatisfiesExpression: inside('expression'),
  TSNonNullExpression: inside('expression'),
  TSTypeAssertion: inside('expression'),
  TSInstantiationExpression: inside('expression'),
  TSParameterProperty: inside('parameter'),
  TSModuleDeclaration: (node) => node.body ?? like(node, 'EmptyStatement'),
  TSModuleBlock: (node) => like(node, 'BlockStatement', { body: node.body }),
  TSExportAssignment: (node) => like(node, 'ExportDefaultDeclaration', { declaration: node.expression }),
  JSXElement: (node) =>
    like(node, 'ArrayExpression', { elements: [node.openingElement, ...(node.children as Loose[])] }),
  JSXFragment: (node) => like(node, 'ArrayExpression', { elements: node.children }),
  JSXOpeningElement: (node) => like(node, 'ObjectExpression', { properties: node.attributes }),
  JSXAttribute: (node) =>
    like(node, 'Property', {
      key: node.name,
      value: node.value ?? like(node, 'Literal'),
      kind: 'init',
      computed: false,
    }),
  JSXSpreadAttribute: (node) => like(node, 'SpreadElement', { argument: node.argument }),
  JSXIdentifier: (node) => like(node, 'Identifier', { name: node.name }),
  JSXExpressionContainer: inside('expression'),
};

/** With no dialect, the text is JavaScript. Throws a SyntaxError for text that is not of that syntax. */
export function parseIn(dialect: Dialect | undefined, text: string): Program {
  if (!dialect) return parse(text);
  const Parser = ParserWithoutRegExpCheck.extend(tsPlugin({ jsx: dialect === 'tsx' }), allowGenericArrows);
  const options = {
    ecmaVersion: 'latest',
    sourceType: 'module',
    locations: true,
    allowReturnOutsideFunction: true,
  } as const;
  return plain(Parser.parse(text, options)) as Program;
}

/** The plugin refuses `<Row extends Base>(row: Row) => …` in TSX, which TypeScript accepts. */
function allowGenericArrows(Base: typeof ParserWithoutRegExpCheck): typeof ParserWithoutRegExpCheck {
  return class extends Base {
    reportReservedArrowTypeParam(): void {}
  };
}

function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (!isLoose(value)) return value;
  if (isTypeOnly(value)) return like(value, 'EmptyStatement');
  if (/^(TS|JSX)/.test(value.type)) return plain(STAND_INS[value.type]?.(value) ?? like(value, 'EmptyStatement'));
  const entries = Object.entries(value).filter(([key]) => !SKIPPED_KEYS.has(key));
  return Object.fromEntries(entries.map(([key, inner]) => [key, plain(inner)]));
}

/** `declare const x`, and an overload or an abstract method, which has no body. */
function isTypeOnly(node: Loose): boolean {
  return !!node.declare || (node.type === 'MethodDefinition' && !(node.value as Loose).body);
}

function like({ start, end }: Loose, type: string, fields: object = {}): Loose {
  return { type, start, end, ...fields };
}

function isLoose(value: unknown): value is Loose {
  return typeof value === 'object' && value !== null && typeof (value as Loose).type === 'string';
}
