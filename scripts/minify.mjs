import terser from '@rollup/plugin-terser';
import uglify from 'uglify-js';

// Properties that never leave browser.js. One that is missing here only costs bytes. None may be a name
// that the code also reads from a browser's object, a report or the options.
const PRIVATE = `accepts action allowed around awaiting boxed branches callback callers cancel carriers columnShift created
  decodedMap deliver direct doubt drop end fate first firstInside flush fn following forked frame frames fromLogger fromText givenTo
  handled handlers hash head highlight hold ignored isAsync isEntry isError isLogging isOwn key lastInside lateHandler leaving
  lineShift lineStarts links loaded logger method newline note op otherwise outcome outer own owner parent parseLine patchResolvers
  place poll portable prefix previous print printed raw readSource receiver record rejected run runners script scriptOf seen
  segments settled shorten shown source sourceFiles sourceTexts start style suspends through truncated unmapped verdict warn wrap`;

/** Neither may hoist functions: the order of the code tells our frames from the page's. */
export const minify = [
  // This pass saves what terser alone leaves over the 16 KB budget.
  {
    name: 'uglify',
    renderChunk(source) {
      const options = {
        module: false,
        compress: { inline: 1, passes: 3, varify: false, comparisons: false },
        sourceMap: true,
      };
      // Padded, so that no position moves.
      const { code, map, error } = uglify.minify(source.replace(/\bconst /g, 'let   '), options);
      if (error) throw error;
      return { code, map };
    },
  },
  terser({
    ecma: 2020,
    compress: { passes: 3, unsafe_arrows: true, unsafe_methods: true, pure_getters: true },
    mangle: { properties: { builtins: true, regex: new RegExp(`^(${PRIVATE.split(/\s+/).join('|')})$`) } },
  }),
];
