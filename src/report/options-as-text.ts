// How options travel to another process, a page or a bundle: each as the text that its flag or variable would have.
import { readOption, type IgnoreRule, type OptionName, type Options, type WrittenRule } from './options';

export type OptionTexts = Partial<Record<OptionName, string>>;

/** A function in `ignore` has no such text, and is left out. */
export function encodeOptions({ ignore = [], ...others }: Options): OptionTexts {
  const rules = [ignore].flat().flatMap(writtenRule);
  const given = Object.entries({ ...others, ignore: rules.length ? JSON.stringify(rules) : undefined });
  // An empty list of packages has no text either.
  return Object.fromEntries(given.flatMap(([name, value]) => (String(value ?? '') ? [[name, String(value)]] : [])));
}

/** `functions` are those of `ignore`, where code could be sent too. */
export function decodeOptions(texts: OptionTexts, functions: IgnoreRule[] = []): Options {
  const options: Options = {};
  for (const [name, text] of Object.entries(texts)) Object.assign(options, readOption(name, text, name));
  return functions.length ? { ...options, ignore: [options.ignore ?? [], functions].flat() } : options;
}

export function functionsIn({ ignore }: Options): IgnoreRule[] {
  return [ignore ?? []].flat().filter((rule) => typeof rule === 'function');
}

function writtenRule(rule: IgnoreRule): WrittenRule | [] {
  if (typeof rule === 'function') return [];
  return typeof rule === 'string' ? { text: rule } : { source: rule.source, flags: rule.flags };
}
