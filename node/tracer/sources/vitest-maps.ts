// Vitest 5 compiles a module without its source map, and keeps the map in the worker's state.
import { pathToFileURL } from 'node:url';

export interface VitestState {
  evaluatedModules?: { idToModuleMap: Map<string, { meta?: { code?: string; sourceMap?: string } }> };
}

let state: WeakRef<VitestState> | undefined;

export function useMapsOfVitest(current: VitestState): void {
  state = new WeakRef(current);
}

/** The map of the script that the engine knows by this address. `text` is the module's code in Vitest's wrapper. */
export function mapKeptByVitest(url: string, text: string): string | undefined {
  for (const [id, { meta }] of state?.deref()?.evaluatedModules?.idToModuleMap ?? []) {
    if (!meta?.sourceMap || !meta.code || !text.includes(meta.code)) continue;
    // Two files may have the same code.
    if (url === id || url === pathToFileURL(id).href) return meta.sourceMap;
  }
}
