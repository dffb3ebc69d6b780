import type { Row } from '../../catalog/types.js';
import type { Accumulator } from './accumulators.js';

export interface Group {
  readonly keys: Row;
  readonly accumulators: readonly Accumulator[];
}

/** A hash aggregation, for groups that a store gives in parts. A row of it is the keys, and then the aggregates. */
export class GroupTable {
  /** The length of all keys together. */
  keyCharacters = 0;
  readonly #groups = new Map<string, Group>();

  /** With no keys there is one group, even over no rows. */
  constructor(
    keyCount: number,
    private readonly aggregates: readonly (() => Accumulator)[],
  ) {
    if (keyCount === 0) this.groupOf([]);
  }

  get size(): number {
    return this.#groups.size;
  }

  /** Equal keys must be spelled alike, so -0 is given as 0. */
  groupOf(keys: Row): Group {
    const id = JSON.stringify(keys);
    let group = this.#groups.get(id);
    if (!group) {
      group = this.#newGroup(keys);
      this.#groups.set(id, group);
      this.keyCharacters += id.length;
    }
    return group;
  }

  /** Takes a group out of the table, for its last part. */
  remove(keys: Row): Group {
    if (this.#groups.size === 0) return this.#newGroup(keys);
    const id = JSON.stringify(keys);
    const group = this.#groups.get(id);
    this.#groups.delete(id);
    return group ?? this.#newGroup(keys);
  }

  rows(): Row[] {
    return Array.from(this.#groups.values(), rowOfGroup);
  }

  #newGroup(keys: Row): Group {
    return { keys, accumulators: this.aggregates.map((create) => create()) };
  }
}

export function rowOfGroup({ keys, accumulators }: Group): Row {
  return [...keys, ...accumulators.map((accumulator) => accumulator.result())];
}
