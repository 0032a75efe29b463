import { Parser, type AnyNode, type Options, type Program } from 'acorn';

/** The part of a text whose syntax is needed in full. */
export interface Focus {
  from: number;
  to: number;
}

/** The engine has accepted this code already, perhaps inside a wrapper that we do not see. */
const LENIENT: Options = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

/** The build leaves out the code behind this check. */
export const ParserWithoutRegExpCheck = Parser.extend(
  (Base) =>
    class extends Base {
      validateRegExpPattern(): void {}
    },
);

/** Throws acorn's SyntaxError for text that is neither a module nor a script. */
export function parse(text: string, focus?: Focus, options?: Partial<Options>): Program {
  const Reader = focus ? ParserWithoutRegExpCheck.extend(pruning(focus)) : ParserWithoutRegExpCheck;
  try {
    return Reader.parse(text, { ...LENIENT, ...options, sourceType: 'module' });
  } catch {
    return Reader.parse(text, { ...LENIENT, ...options, sourceType: 'commonjs', allowReturnOutsideFunction: true });
  }
}

/** The methods of acorn's that its plugins override, which its types leave out. */
interface Extensible {
  finishNode(node: AnyNode, type: string): AnyNode;
  parseMaybeAssign(...args: unknown[]): AnyNode;
}

/** What may turn out to be a parameter or the target of an assignment, and so cannot be replaced. */
const MAY_BE_PATTERN = new Set([
  'Identifier',
  'MemberExpression',
  'ObjectExpression',
  'ArrayExpression',
  'AssignmentExpression',
]);
const LISTS = ['body', 'properties', 'elements', 'arguments'] as const;
const SKIPPED = { type: 'Literal', start: -1, end: -1, value: null } as AnyNode;

/** A tree takes some forty times the space of its text. This lets go of each node outside the focus as it is read. */
function pruning({ from, to }: Focus): (Base: typeof Parser) => typeof Parser {
  const isFar = (node: AnyNode | null) => !!node && (node.end < from || node.start > to);

  return (Base) =>
    class extends (Base as unknown as new () => Extensible) {
      override finishNode(node: AnyNode, type: string): AnyNode {
        super.finishNode(node, type);
        const lists = node as Partial<Record<(typeof LISTS)[number], unknown>>;
        if (isFar(node)) {
          for (const key of LISTS) if (Array.isArray(lists[key])) lists[key] = [];
        } else if (node.type === 'SequenceExpression') {
          node.expressions = node.expressions.filter((one, index, all) => !isFar(one) || index === all.length - 1);
        } else if (node.type === 'Program' || node.type === 'BlockStatement') {
          node.body = node.body.filter((statement) => !isFar(statement)) as typeof node.body;
        }
        return node;
      }

      override parseMaybeAssign(...args: unknown[]): AnyNode {
        const node = super.parseMaybeAssign(...args);
        return isFar(node) && !MAY_BE_PATTERN.has(node.type) ? SKIPPED : node;
      }

      // These two only find mistakes, and the first takes quadratic time in a bundle.
      declareName(): void {}
      checkLocalExport(): void {}
    } as unknown as typeof Parser;
}
