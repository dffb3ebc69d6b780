const MAX_PENDING_KEYS = 250_000;

/** The same items in batches of `size`, but for the last. */
export function* inBatchesOf<T>(size: number, batches: Iterable<readonly T[]>): Generator<T[]> {
  let held: T[] = [];
  for (const batch of batches) {
    for (const item of batch) {
      if (held.push(item) < size) continue;
      yield held;
      held = [];
    }
  }
  if (held.length > 0) yield held;
}

/** How many items there are, counting no further than `most`. */
export function countUpTo(most: number, batches: Iterable<readonly unknown[]>): number {
  let count = 0;
  for (const batch of batches) {
    count += batch.length;
    if (count >= most) return most;
  }
  return count;
}

/** A key that is taken and that the commit does not free. To bound memory, `freed` may be walked several times. */
export async function firstClash(
  taken: AsyncIterable<readonly string[]>,
  freed: () => Iterable<string>,
): Promise<string | undefined> {
  const held = new Set<string>();
  const unfreed = (): string | undefined => {
    if (held.size > 0) for (const key of freed()) held.delete(key);
    return held.values().next().value;
  };
  for await (const keys of taken) {
    for (const key of keys) held.add(key);
    const clash = held.size >= MAX_PENDING_KEYS ? unfreed() : undefined;
    if (clash !== undefined) return clash;
  }
  return unfreed();
}
