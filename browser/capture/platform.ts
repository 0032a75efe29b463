/**
 * The platform's methods that return a promise, as `Owner:method|method`. Each name is a prefix, and no owner
 * means the global. An owner alone stands for all of its methods, static ones too: a wrapper does nothing with a
 * result that is no promise.
 */
const TABLE =
  ':fetch|createImage WorkerGlobal:fetch|createImage Request Response Blob Cache Clip Cookie Cred Subtle Readable Writable ' +
  'HTMLMedia HTMLVideo HTMLImage Element:request Document:exit|request|hasS CustomElement:when CSSStyle:replace ' +
  'Navigator MediaDev MediaStream Permi Notif Lock StorageM Wake Screen Service Push Pay RTCPeer ' +
  'FontFace:load AudioContext OfflineAudio BaseAudio:decode Worklet Offs:convert Sched FileSystem WebAssembly:compile|inst';

/** Each object in this browser that has one of those methods, with the method's name. */
export function platformMethods(): [object, string][] {
  const names = Object.getOwnPropertyNames(globalThis);
  return TABLE.split(' ').flatMap((entry) => {
    const [prefix, methods = ''] = entry.split(':');
    const owners = !prefix
      ? [globalThis]
      : names.flatMap((name) => {
          // The page's own globals are enumerable, and the platform's interfaces are not.
          const found = name.startsWith(prefix) && Object.getOwnPropertyDescriptor(globalThis, name);
          return found && !found.enumerable ? [found.value, found.value?.prototype] : [];
        });
    return owners.flatMap((owner: object = {}) =>
      Object.keys(owner)
        .filter(
          (key) => !key.search(methods) && typeof Object.getOwnPropertyDescriptor(owner, key)?.value === 'function',
        )
        .map((key) => [owner, key] as [object, string]),
    );
  });
}
