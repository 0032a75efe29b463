/** Items whose group is `undefined` are left out. */
export function groupBy<Item, Key>(items: Iterable<Item>, groupOf: (item: Item) => Key | undefined): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groupOf(item);
    if (group !== undefined && !groups.get(group)?.push(item)) groups.set(group, [item]);
  }
  return groups;
}
