import type { Analysis } from './analysis';

let loaded: Analysis | undefined;

/** The analysis holds the parser, which would slow start-up, so it loads at the first report. */
export function analysis(): Analysis {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (loaded ??= (require('./analysis.cjs') as { analysis: Analysis }).analysis);
}
