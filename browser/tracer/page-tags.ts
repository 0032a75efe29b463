import { sharedTags, type SharedTags } from '../../src/tags/read/shared';
import { NativePromise } from './capture/native';

export function pageTags(): SharedTags {
  return sharedTags(globalThis, NativePromise);
}
