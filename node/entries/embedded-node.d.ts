/** The built `tags.ts` as one function, which gets Node's modules from `load`. */
export default function start(exports: object, load: (name: string) => unknown): unknown;
