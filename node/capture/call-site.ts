import type { RawFrame } from '../../src/locate/stack';
import { pathOf } from '../locate/path';

export function readSite(site: NodeJS.CallSite): RawFrame {
  const line = site.getLineNumber() ?? 0;
  const file = line ? pathOf(site.getFileName() ?? site.getScriptNameOrSourceURL() ?? '') : '';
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
