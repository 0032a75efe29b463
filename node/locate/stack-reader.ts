import { parseLine } from '../../src/locate/frame-line';
import type { StackReader } from '../../src/locate/stack';
import { readSite } from '../capture/call-site';
import { pathOf } from './path';

export const stackReader: StackReader = {
  readSite,
  parseLine(line) {
    const frame = parseLine(line);
    return frame && { ...frame, file: pathOf(frame.file) };
  },
};
