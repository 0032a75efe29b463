import { parseLine } from '../../../src/source/frame-line';
import type { StackReader } from '../../../src/source/stack';
import { readSite } from '../capture/call-site';
import { pathOf } from '../../platform/path';

export const stackReader: StackReader = {
  readSite,
  parseLine(line) {
    const frame = parseLine(line);
    return frame && { ...frame, file: pathOf(frame.file) };
  },
};
