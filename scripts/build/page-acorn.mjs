// A page parses only code that its engine has accepted, always with the same options, and shows no syntax error.
// This Rollup plugin leaves out of acorn what that makes needless: the checks for mistakes, their messages, and the options.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import MagicString from 'magic-string';

/** The methods that do nothing but find mistakes, or tell strict code, in which there are more of them. */
const CHECKS =
  /^(check(PatternErrors|YieldAwaitInDefaultParams|\w*Export|LVal\w+|PropClash|Params|Unreserved)|declareName|validateRegExpFlags|strictDirective|isSimpleParamList|adaptDirectivePrologue|isDirectiveCandidate|raise|raiseRecoverable|curPosition|(enter|exit)ClassBody|treatFunctionsAsVarInScope)$/;
/** The statements that keep unused code alive. */
const UNUSED =
  /^(Parser\.(acorn|parseExpressionAt) =|(RegExpValidationState|Position|BranchID)\.prototype|function getOptions)/;
const OPTIONS = {
  ecmaVersion: '1e8',
  ...Object.fromEntries(
    [
      ...['locations', 'ranges', 'directSourceFile', 'preserveParens', 'checkPrivateFields'],
      ...['onComment', 'onToken', 'onInsertedSemicolon', 'onTrailingComma'],
    ].map((name) => [name, 'false']),
  ),
  allowHashBang: 'true',
  allowReserved: 'true',
  allowReturnOutsideFunction: 'true',
  allowImportExportEverywhere: 'true',
  allowSuperOutsideMethod: 'true',
};

/** What stands for a node of acorn's own code. It gives nothing for one that stays. */
function replacementOf(node, textOf) {
  if (node.type === 'MemberExpression' && /^((this|p|parser)\.)?options$/.test(textOf(node.object)))
    return OPTIONS[node.property.name];
  const method = node.type === 'AssignmentExpression' && /^pp\W/.test(textOf(node.left)) && node.left.property?.name;
  if (method === 'unexpected')
    return `${textOf(node.left)} = function () { throw new SyntaxError('at ' + this.start); }`;
  if (method && CHECKS.test(method)) return 'void 0';
  const callee = node.type === 'CallExpression' || node.type === 'NewExpression' ? textOf(node.callee) : '';
  if (callee === 'this.raise') return 'this.unexpected()';
  // The options that `parse.ts` gives are complete.
  if (callee === 'getOptions') return textOf(node.arguments[0]);
  const isCheck = callee.startsWith('this.') && CHECKS.test(callee.slice('this.'.length));
  if (isCheck || /^(isPrivateNameConflicted|state\.reset|RegExpValidationState)$/.test(callee)) return 'void 0';
}

export const pageAcorn = {
  name: 'page-acorn',
  transform(code, id) {
    if (!/[\\/]acorn\.mjs$/.test(id)) return null;
    const slim = new MagicString(code);
    const textOf = ({ start, end }) => code.slice(start, end);
    function visit(node) {
      const replacement = replacementOf(node, textOf);
      if (replacement) return void slim.update(node.start, node.end, replacement);
      for (const child of Object.values(node).flat()) if (child?.type) visit(child);
    }
    for (const statement of this.parse(code).body) {
      if (UNUSED.test(textOf(statement))) slim.remove(statement.start, statement.end);
      else visit(statement);
    }
    return { code: slim.toString(), map: { mappings: '' } };
  },
};

/** The names of the parser's methods, fields and tokens, which a minifier may shorten. One of a single word may be a built-in's too. */
export function acornsOwnNames() {
  const code = readFileSync(createRequire(import.meta.url).resolve('acorn'), 'utf8');
  const names = code.match(/(?<=\b(pp[$\d]*|this|types[$\d]*)\.)[a-z]*[A-Z_]\w*/g);
  return new RegExp(`^(${[...new Set(names)].join('|')})$`);
}
