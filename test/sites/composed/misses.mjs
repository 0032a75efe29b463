// The kinds of composed program that may get candidates or no line. Each names entries of the tables.

const GUARDED = 'a handler that a package guards';
const HANDLERS = ['a handler', 'a named handler', 'a method as a handler', 'a handler that a package chains'];

export const BY_TAGS = [
  // No tag sees a plain function's promise fail.
  { drop: 'a plain handler that a package awaits' },
  // Two handlers fail with one reason in one turn.
  ...HANDLERS.flatMap((drop) => [
    { drop, before: GUARDED },
    { drop, after: GUARDED },
  ]),
];

export const BY_HOOKS_IN_PAGE = [
  // The function that fails awaits no promise of the page's, so no `await` of it is seen.
  ...[
    'after a plain value',
    'after a thenable',
    'by returning a thenable',
    'through a thenable',
    'through a second thenable',
    'through a subclass',
    'through another realm',
  ].map((failure) => ({ failure })),
  // The reason's stack does not show which call failed.
  { failure: 'at once', reason: 'nothing' },
  { failure: 'after a timer', reason: 'one shared error' },
];
