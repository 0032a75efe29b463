/**
 * The platform's methods that return a promise, as `Owner:methods`. An owner alone stands for all of its
 * methods, static ones too: a wrapper does nothing with a result that is no promise.
 */
const TABLE =
  'self:fetch,createImageBitmap Request Response Blob Cache CacheStorage Clipboard ClipboardItem CookieStore CredentialsContainer ' +
  'SubtleCrypto ReadableStream ReadableStreamDefaultReader ReadableStreamBYOBReader WritableStream WritableStreamDefaultWriter ' +
  'HTMLMediaElement HTMLVideoElement HTMLImageElement Element:requestFullscreen,requestPointerLock ' +
  'Document:exitFullscreen,exitPictureInPicture,hasStorageAccess,requestStorageAccess CustomElementRegistry:whenDefined CSSStyleSheet:replace ' +
  'Navigator MediaDevices MediaStreamTrack Permissions Notification LockManager StorageManager WakeLock ScreenOrientation ' +
  'ServiceWorkerContainer ServiceWorkerRegistration PushManager PaymentRequest RTCPeerConnection FontFace FontFaceSet:load ' +
  'AudioContext OfflineAudioContext BaseAudioContext:decodeAudioData Worklet OffscreenCanvas:convertToBlob Scheduler ' +
  'FileSystemDirectoryHandle FileSystemFileHandle FileSystemWritableFileStream ' +
  'WebAssembly:compile,compileStreaming,instantiate,instantiateStreaming';

/** Each object in this browser that has one of those methods, with the method's name. */
export function platformMethods(): [object, string][] {
  return TABLE.split(' ').flatMap((entry) => {
    const [name, listed] = entry.split(':') as [string, string?];
    const owner = Reflect.get(globalThis, name) as { prototype?: object } | undefined;
    // A worker has its global's methods on a prototype.
    const holders = name === 'self' ? [owner, Reflect.get(globalThis, 'WorkerGlobalScope')?.prototype] : [owner, owner?.prototype];
    return holders.flatMap((holder?: object) => (listed?.split(',') ?? Object.keys(holder ?? {}))
      .filter((key) => holder && typeof Object.getOwnPropertyDescriptor(holder, key)?.value === 'function')
      .map((key) => [holder, key] as [object, string]));
  });
}
