export interface Cache<T> {
  (key: string, make: () => T): T;
  entries: Map<string, T>;
}

/** A memo that forgets its least recently used entry once it holds more than `limit`. */
export function createCache<T>(limit: number): Cache<T> {
  const entries = new Map<string, T>();
  let latest: string | undefined;
  function recall(key: string, make: () => T): T {
    if (key === latest && entries.has(key)) return entries.get(key) as T;
    const value = entries.has(key) ? (entries.get(key) as T) : make();
    entries.delete(key);
    entries.set(key, value);
    latest = key;
    if (entries.size > limit) entries.delete(entries.keys().next().value as string);
    return value;
  }
  recall.entries = entries;
  return recall;
}
