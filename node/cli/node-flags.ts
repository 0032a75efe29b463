import { execFileSync } from 'node:child_process';

export interface NodeFlag {
  /** The next argument is its value. */
  takesValue: boolean;
}

let flags: Map<string, NodeFlag> | undefined;

/** Asks the running Node, whose flags change with every release. Gives nothing for a flag that it would refuse. */
export function nodeFlag(written: string): NodeFlag | undefined {
  const name = written.replace(/=[^]*/, '').replaceAll('_', '-');
  flags ??= readHelp();
  const flag = flags.get(name) ?? flags.get(name.replace(/^--no-?/, '--'));
  if (flag) return { takesValue: flag.takesValue && !written.includes('=') };
  const isKnown =
    process.allowedNodeEnvironmentFlags.has(name) || ask('--v8-options').includes(`  ${name.replace(/^--no-/, '--')} `);
  return isKnown ? { takesValue: false } : undefined;
}

function readHelp(): Map<string, NodeFlag> {
  const found = new Map<string, NodeFlag>([['-pe', { takesValue: true }]]);
  // A long list of aliases wraps after a comma.
  for (const [, aliases = ''] of ask('--help')
    .replace(/,\n\s+/g, ', ')
    .matchAll(/^ {2}(-[^\s,]+(?:, -[^\s,]+)*)/gm)) {
    const takesValue = /[^[]=|--print/.test(aliases);
    for (const alias of aliases.split(', ')) found.set(alias.replace(/[[=].*/, ''), { takesValue });
  }
  return found;
}

function ask(flag: string): string {
  return execFileSync(process.execPath, [flag], { encoding: 'utf8', env: { ...process.env, NODE_OPTIONS: '' } });
}
