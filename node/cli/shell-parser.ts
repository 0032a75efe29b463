// The simple commands of a shell script. It is built into a file of its own, since few processes need the parser.
import { forEachChild, parse, type SyntaxNode } from 'unbash';

export interface Word {
  /** As it is written, and with its quotes taken off. */
  text: string;
  value: string;
  /** Its offset in the script. */
  pos: number;
}

/** The assignments before a command count among its words. */
export function parseCommands(script: string): Word[][] {
  const commands: Word[][] = [];
  function visit(node: SyntaxNode): void {
    if (node.type === 'Command') commands.push([...node.prefix, node.name, ...node.args].flatMap(asWord));
    forEachChild(node, visit);
  }
  visit(parse(script));
  return commands;
}

function asWord(node: SyntaxNode | undefined): Word | [] {
  if (node?.type === 'Word') return { text: node.text, value: node.value, pos: node.pos };
  return node?.type === 'Assignment' ? { text: node.text, value: node.text, pos: node.pos } : [];
}
