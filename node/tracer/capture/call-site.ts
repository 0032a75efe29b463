import type { RawFrame } from '../../../src/source/stack';
import { pathOf } from '../../platform/path';
import { createCache } from '../../../src/runtime/cache';

const paths = createCache<string>(500);

function pathOfScript(name: string): string {
  return name.startsWith('file:') ? paths(name, () => pathOf(name)) : name;
}

export function readSite(site: NodeJS.CallSite): RawFrame {
  const line = site.getLineNumber() ?? 0;
  const file = line ? pathOfScript(site.getFileName() ?? site.getScriptNameOrSourceURL() ?? '') : '';
  return {
    file,
    line,
    column: site.getColumnNumber() ?? 1,
    functionName: nameOf(site),
    isAsync: site.isAsync(),
    hash: file && !file.startsWith('node:') ? site.getScriptHash?.() : undefined,
  };
}

function nameOf(site: NodeJS.CallSite): string | undefined {
  const name = site.getFunctionName();
  if (site.isConstructor()) return `new ${name ?? '<anonymous>'}`;
  const type = site.isToplevel() ? null : site.getTypeName();
  return type && !name?.includes('.') ? `${type}.${name ?? '<anonymous>'}` : (name ?? undefined);
}
