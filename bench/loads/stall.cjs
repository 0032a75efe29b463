// Drops a promise with a large package on the stack. Prints the longest time between two turns, in milliseconds.
const typescript = require(process.argv[2]);

const save = async () => void (await new Promise(setImmediate));
const file = typescript.createSourceFile('a.ts', 'a;', typescript.ScriptTarget.Latest);
let [last, longest, turns] = [0, 0, 0];

function turn() {
  if (last) longest = Math.max(longest, performance.now() - last);
  last = performance.now();
  if (turns === 5) typescript.forEachChild(file, async () => await save());
  if (turns++ < 50) setImmediate(turn);
  else console.log(longest);
}
setImmediate(turn);
