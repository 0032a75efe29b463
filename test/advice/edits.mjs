// What a reader does for each sentence of advice. An edit sees only the words, the context and the drop.
import { filled } from './programs.mjs';

const DROP = /«(.*)»/;
const awaited = (bug) => bug.replace(DROP, '(await $1)');
const ended = (bug, link) => bug.replace(DROP, `$1${link}`);
const into = (context, bug) => context.replace('BUG', () => bug.replace(/[«»]/g, ''));
const asyncHere = (context) => context.replace('/*async*/', 'async');
const mapped = (bug) => bug.replace(DROP, (_, loop) => `«Promise.all(${loop.replace('forEach', 'map')})»`);

/** Each has the words, the twin that the program must then match, and the edit. */
const EDITS = [
  [/Await (it|that|the chain)\.|, or await the chain/, 'twin', ({ code }, bug) => into(code, awaited(bug))],
  [/make this function async, and await its calls too/, 'twin', ({ code }, bug) => into(filled(code), awaited(bug))],
  [/, in an async callback\./, 'twin', ({ code }, bug) => into(asyncHere(code), awaited(bug))],
  [/Return it\./, 'twin', ({ code }, bug) => into(code, `return ${bug}`)],
  [
    /after you move this code|in a for\.\.\.of loop|that takes no done|async beforeAll|in place of new Promise/,
    'twin',
    ({ moved }, bug) => into(moved, awaited(bug)),
  ],
  [/\.then\(resolve, reject\)/, 'twin', ({ moved }, bug) => into(moved, ended(bug, '.then(resolve, reject)'))],
  [
    /\(\) => resolve\(\), reject/,
    'twin',
    ({ moved }, bug) => into(moved, ended(bug, '.then(() => resolve(), reject)')),
  ],
  [/\.catch\(reject\)/, 'twin', ({ code }, bug) => into(code, ended(bug, '.catch(reject)'))],
  [/or await Promise\.all/, 'twin', ({ code }, bug) => into(code, awaited(mapped(bug)))],
  [/Use for\.\.\.of with await/, 'twin', ({ code }) => into(code, 'for (const row of rows) { await save(); }')],
  [/[aA]dd \.catch\(\)/, 'runsOn', ({ code }, bug) => into(code, ended(bug, '.catch(note)'))],
  [/Write \.then\(a\)\.catch\(b\)/, 'runsOn', ({ code }, bug) => into(code, bug.replace(', note', ').catch(note'))],
  [/Do not throw from it/, 'runsOn', ({ code }, bug) => into(code, bug.replace('throw error', 'note(error)'))],
];

/** The program after each fix that is offered, with the name of its twin. */
export function programsAfter(advice, context, bug) {
  const prepared = advice.includes('Write Promise.all(items.map(...)) in its place') ? mapped(bug) : bug;
  return EDITS.filter(([words]) => words.test(advice)).map(([, twin, edit]) => [twin, edit(context, prepared)]);
}

export { into as withBug };
