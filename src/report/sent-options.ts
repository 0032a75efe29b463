// Options as JSON, for a bundler that can be given text and no code.
import { refuse, type Options } from './options';

type SentRule = string | { source: string; flags: string };

export function optionsAsJson({ ignore = [], ...others }: Options): string {
  const rules = [ignore].flat().map((rule): SentRule => {
    if (typeof rule === 'function') refuse('ignore takes no function here. Call register() in an instrumentation file');
    return typeof rule === 'string' ? rule : { source: rule.source, flags: rule.flags };
  });
  return JSON.stringify({ ...others, ...(rules.length > 0 && { ignore: rules }) });
}

export function optionsFromJson(json = '{}'): Options {
  const { ignore, ...others } = JSON.parse(json) as Omit<Options, 'ignore'> & { ignore?: SentRule[] };
  const rules = ignore?.map((rule) => (typeof rule === 'string' ? rule : new RegExp(rule.source, rule.flags)));
  return rules ? { ...others, ignore: rules } : others;
}
