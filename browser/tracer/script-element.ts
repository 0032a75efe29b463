// What both script files do: read the options on their script element, and set two globals.
import { readOption, type Api, type Options } from '../../src/report/options';

export function currentScriptElement(): HTMLScriptElement | null | undefined {
  return (globalThis.document as Document | undefined)?.currentScript as HTMLScriptElement | null | undefined;
}

export function optionsOnElement(
  element: HTMLScriptElement | null | undefined,
  warn: (message: string) => void,
): Options {
  const options: Options = {};
  for (const [name, text] of Object.entries(element?.dataset ?? {})) {
    try {
      // A bare attribute is a switch that is on.
      Object.assign(options, readOption(name, text || '1', `data-${name}`));
    } catch (error) {
      // Thrown, it would reach the page's error handlers.
      warn((error as Error).message);
    }
  }
  return options;
}

export function setGlobals({ register, unregister, setLogger, originOf }: Api): void {
  Object.assign(globalThis, {
    setTraceUnhandledLogger: setLogger,
    traceDangling: { register, unregister, setLogger, originOf },
  });
}
