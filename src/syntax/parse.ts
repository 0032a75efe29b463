import { Parser, tokTypes, type AnyNode, type Options, type Program } from 'acorn';

export interface Span {
  from: number;
  to: number;
}

/** The part of a text whose syntax is needed in full. */
export interface Focus extends Span {
  /** Gives the `}` of the `{` at an offset. With this, whatever is between far braces is not even read. */
  closeOf?(offset: number): number | undefined;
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
export function parse(text: string, wanted?: Focus): Program {
  const Reader = wanted ? FocusedParser : ParserWithoutRegExpCheck;
  if (wanted) focus = wanted;
  try {
    return Reader.parse(text, { ...LENIENT, sourceType: 'module' });
  } catch {
    return Reader.parse(text, { ...LENIENT, sourceType: 'commonjs' });
  } finally {
    focus = EVERYTHING;
  }
}

/** The methods of acorn's that its plugins override, which its types leave out. */
interface Extensible {
  pos: number;
  finishToken(type: unknown, value: unknown): void;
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

const EVERYTHING: Focus = { from: 0, to: Infinity };

/** It is kept here so that there is only one class of parser, which the engine can then optimize. */
let focus = EVERYTHING;

function isFar(node: { start: number; end: number } | null): boolean {
  return !!node && (node.end < focus.from || node.start > focus.to);
}

/** A tree takes some forty times the space of its text. This lets go of each node outside the focus as it is read. */
const FocusedParser = ParserWithoutRegExpCheck.extend(
  (Base) =>
    class extends (Base as unknown as new () => Extensible) {
      override finishToken(type: unknown, value: unknown): void {
        super.finishToken(type, value);
        const start = this.pos - 1;
        const end = type === tokTypes.braceL ? focus.closeOf?.(start) : undefined;
        if (end !== undefined && isFar({ start, end })) this.pos = end;
      }

      override finishNode(node: AnyNode, type: string): AnyNode {
        super.finishNode(node, type);
        const lists = node as Partial<Record<(typeof LISTS)[number], unknown>>;
        if (isFar(node)) {
          for (const key of LISTS) if (Array.isArray(lists[key])) lists[key] = [];
        } else if (node.type === 'SequenceExpression') {
          node.expressions = node.expressions.filter((one, index, all) => !isFar(one) || index === all.length - 1);
        } else if (node.type === 'Program' || node.type === 'BlockStatement') {
          node.body = node.body.filter((statement) => !isFar(statement));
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
    } as unknown as typeof Parser,
);
