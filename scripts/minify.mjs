import terser from '@rollup/plugin-terser';

// Properties that never leave browser.js. One that is missing here only costs bytes. None may be a name
// that the code also reads from a browser's object, a report or the options.
const PRIVATE = `accepts action allowed around awaiting boxed branches buffer callback callers cancel carriers columnShift created
  decodedMap deliver direct doubt drop fate first firstInside flush following forked frame frames fromLogger fromText givenTo
  handled handlers hash head highlight hold ignored isAsync isEntry isError isLogging isOwn key lastInside lateHandler leaving
  lineShift lineStarts links loaded logger method newline note otherwise outcome outer own owner parent parseLine patchResolvers
  peek place poll portable pos prefix previous print printed raw readSource receiver record rejected run script scriptOf seen
  segments settled shorten shown sourceFiles sourceTexts start style suspends through truncated unmapped verdict warn wrap`;

export const minify = terser({
  ecma: 2020,
  compress: { passes: 3, unsafe_arrows: true },
  mangle: { properties: { builtins: true, regex: new RegExp(`^(${PRIVATE.split(/\s+/).join('|')})$`) } },
  format: { preamble: '/*! trace-dangling, MIT. Notices: dist/THIRD-PARTY-LICENSES.txt */' },
});
