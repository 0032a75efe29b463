// Plants one dropped promise in a real file. It shares no code with the analysis that it tests.
import { parse } from 'acorn';
import MagicString from 'magic-string';

const NOT_CALLS = new Set(['require', 'eval']);

function* walk(node, parent) {
  yield { node, parent };
  for (const child of Object.values(node).flat()) if (typeof child?.type === 'string') yield* walk(child, node);
}

export function readSubject(text) {
  const tree = parse(text, { ecmaVersion: 'latest', sourceType: 'module', locations: true });
  const nodes = [...walk(tree)];
  const bodies = nodes.filter(({ node }) => node.async && !node.generator).map(({ node }) => node.body);
  const calls = nodes
    .filter(({ node }) => node.type === 'AwaitExpression' || node.type === 'ReturnStatement')
    .filter(({ node: { argument } }) => argument?.type === 'CallExpression' && !NOT_CALLS.has(argument.callee.name))
    .map(({ node }) => ({ keyword: node, call: node.argument }));

  function edited(change) {
    const code = new MagicString(text);
    for (const body of bodies) if (body.type === 'BlockStatement') code.appendLeft(body.start + 1, 'harness.enter();');
    change(code);
    return code.toString();
  }

  function arm(code, call) {
    const last = call.arguments.at(-1);
    const hasComma = !last || text.slice(last.end, call.end).includes(',');
    code.appendRight(call.end - 1, `${hasComma ? '' : ','}...harness.arm()`);
  }

  return {
    /** The file, made to say which calls ran, and whether their promise is an async callee's. */
    survey: () =>
      edited((code) =>
        calls.forEach(({ call }, id) => {
          arm(code, call);
          code.appendRight(call.start, `harness.saw(${id},`).prependLeft(call.end, ')');
        }),
      ),

    /** `how`: the call rejects because its `callee` throws, or because a `then` on it does. */
    mutant(id, how) {
      const { keyword, call } = calls[id];
      const word = keyword.type === 'AwaitExpression' ? 'await' : 'return';
      const code = edited((edit) => {
        edit.remove(keyword.start, keyword.start + word.length);
        if (how === 'callee') arm(edit, call);
        else edit.appendLeft(call.end, '.then(harness.failing())');
      });
      const isIterated = /(\bof |\.\.\.\(?)$/.test(text.slice(keyword.start - 5, keyword.start));
      return { code, isIterated, line: how === 'callee' ? call.callee.loc.end.line : call.loc.end.line };
    },
  };
}
