// The platform's methods that return a promise.

export interface Method {
  owner: object;
  key: string;
}

const GLOBAL_METHODS = ['fetch', 'createImageBitmap'];

/** Interfaces by the start of their names, of which only these methods, by the start of theirs, are wrapped. */
const SOME_METHODS: Record<string, string[]> = {
  WorkerGlobalScope: GLOBAL_METHODS,
  Element: ['request'],
  Document: ['exit', 'request', 'hasStorageAccess'],
  CustomElementRegistry: ['whenDefined'],
  CSSStyleSheet: ['replace'],
  FontFace: ['load'],
  BaseAudioContext: ['decodeAudioData'],
  OffscreenCanvas: ['convertToBlob'],
  WebAssembly: ['compile', 'instantiate'],
};

/** Interfaces by the start of their names, of which all methods are. A wrapper ignores a result that is no promise. */
// prettier-ignore
const ALL_METHODS = [
  'Request', 'Response', 'Blob', 'Cache', 'Clipboard', 'Cookie', 'Credential', 'SubtleCrypto', 'Readable', 'Writable',
  'HTMLMediaElement', 'HTMLVideoElement', 'HTMLImageElement', 'Navigator', 'MediaDevices', 'MediaStream', 'Permission',
  'Notification', 'Lock', 'StorageManager', 'WakeLock', 'Screen', 'ServiceWorker', 'Push', 'Payment',
  'RTCPeerConnection', 'AudioContext', 'OfflineAudioContext', 'Worklet', 'Scheduler', 'FileSystem',
];

/** Those that this browser has. */
export function platformMethods(): Method[] {
  const names = Object.getOwnPropertyNames(globalThis);
  const inInterfaces = (start: string, methods: string[]) =>
    names
      .filter((name) => name.startsWith(start))
      .flatMap(ownersNamed)
      .flatMap((owner) => methodsOf(owner, methods));
  return [
    ...methodsOf(globalThis, GLOBAL_METHODS),
    ...Object.entries(SOME_METHODS).flatMap(([start, methods]) => inInterfaces(start, methods)),
    ...ALL_METHODS.flatMap((start) => inInterfaces(start, [''])),
  ];
}

/** An interface and its prototype. The page's own globals are enumerable, and the platform's interfaces are not. */
function ownersNamed(name: string): object[] {
  const { value, enumerable } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
  return enumerable ? [] : [value, value?.prototype].filter(Boolean);
}

function methodsOf(owner: object, starts: string[]): Method[] {
  return Object.keys(owner)
    .filter((key) => starts.some((start) => key.startsWith(start)))
    .filter((key) => typeof Object.getOwnPropertyDescriptor(owner, key)?.value === 'function')
    .map((key) => ({ owner, key }));
}
