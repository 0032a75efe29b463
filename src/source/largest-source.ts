// This is apart from script.ts, which would bring the parser into each file that a process loads at its start.
export const LARGEST_SOURCE = 32e6;
