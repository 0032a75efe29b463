// A script's source map is there so that a debugger can place our frames and step over them. One mapping for each line
// of the source does that, at a sixth of the size.
import { decodedMappings, encodedMappings, TraceMap } from '@jridgewell/trace-mapping';

function startsLine([, source, line], index, segments) {
  const previous = segments[index - 1];
  return previous?.[1] !== source || previous?.[2] !== line;
}

export const lineMap = {
  name: 'line-map',
  generateBundle(_, files) {
    for (const file of Object.values(files).filter(({ fileName }) => fileName.endsWith('.map'))) {
      const map = JSON.parse(file.source);
      const lines = decodedMappings(new TraceMap(map)).map((segments) =>
        segments.filter(startsLine).map((segment) => segment.slice(0, 4)),
      );
      const mappings = encodedMappings(new TraceMap({ ...map, mappings: lines }));
      file.source = JSON.stringify({ ...map, names: [], mappings });
    }
  },
};
