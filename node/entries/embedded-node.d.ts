/** The built `embedded.ts` as one function, which gets Node's modules from `load`. */
export default function start(exports: object, load: (name: string) => unknown): unknown;
