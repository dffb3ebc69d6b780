/**
 * Remembers which documents of an index were read and found to have some property. Each shard numbers its writes, and
 * never gives a number twice. So once a number has been seen on as many documents as there are shards, no other
 * document can ever have it, whatever is written later and in whatever order writes become visible.
 */

import { LRUCache } from 'lru-cache';
import { present } from '../../../errors.js';
import type { IndexTable } from '../table.js';
import type { Dsl } from '../translate/dsl.js';
import { allOf, anyOf, EVERYTHING, range, terms } from '../translate/dsl.js';

/** Every document whose `_seq_no` is below `end`, and is none of the `holes`, has the property. */
export interface Proof {
  readonly end: number;
  readonly holes: readonly number[];
  /** How many documents it did not cover when it was made. */
  readonly left: number;
}

export const NOTHING_PROVED: Proof = { end: 0, holes: [], left: 0 };

/** They are sent with each request. An update or a deletion before the proof leaves one. */
const MAX_HOLES = 50_000;
export const BLOCK = 4096;

const MAX_PROOFS = 20_000;
/** Of all proofs together. */
const MAX_NUMBERS = 5_000_000;

/** The latest proofs of one source. */
export class Proofs {
  readonly #proofs = new LRUCache<string, Proof>({
    max: MAX_PROOFS,
    maxSize: MAX_NUMBERS,
    sizeCalculation: ({ holes }) => 1 + holes.length,
  });
  readonly #spent = new LRUCache<string, number>({ max: MAX_PROOFS });

  /** By the name of each of the table's indices that has one. */
  of({ indices }: IndexTable, property: string): Map<string, Proof> {
    const entries = Object.entries(indices).flatMap(([index, { identity }]) => {
      const proof = this.#proofs.get(`${identity} ${property}`);
      return proof ? [[index, proof] as const] : [];
    });
    return new Map(entries);
  }

  keep({ indices }: IndexTable, index: string, property: string, proof: Proof): void {
    const key = `${present(indices[index]).identity} ${property}`;
    this.#proofs.set(key, proof);
    this.#spent.delete(key);
  }

  /** Counts documents that are fetched for want of a proof, and gives how many have been since the last. */
  spend({ indices }: IndexTable, index: string, property: string, documents: number): number {
    const key = `${present(indices[index]).identity} ${property}`;
    const spent = (this.#spent.get(key) ?? 0) + documents;
    this.#spent.set(key, spent);
    return spent;
  }
}

/** The documents of an index that its proof does not cover. */
export function unprovedIn(index: string, { end, holes }: Proof): Dsl {
  const others = end === 0 ? EVERYTHING : anyOf([range('_seq_no', { gte: end }), terms('_seq_no', holes)]);
  return allOf([terms('_index', [index]), others]);
}

/** Counts, for each sequence number, the documents that have it and have the property. */
export class SequenceTally {
  readonly #blocks = new Map<number, Uint16Array>();
  #documents = 0;
  #isSound = true;

  constructor(private readonly shards: number) {}

  add(number: number, hasProperty: boolean): void {
    this.#documents++;
    if (!hasProperty || !(number >= 0)) return;
    const block = this.#blocks.get(Math.floor(number / BLOCK)) ?? new Uint16Array(BLOCK);
    this.#blocks.set(Math.floor(number / BLOCK), block);
    // The shards of a shrunk index share numbers, and some hosted stores do not tell how many shards there are.
    this.#isSound &&= ++(block[number % BLOCK] as number) <= this.shards;
  }

  /** Whether so many more documents fill the block that starts at this number. If they do, they are added. */
  completes(start: number, documents: number): boolean {
    const known = this.#blocks.get(start / BLOCK)?.reduce((a, b) => a + b) ?? 0;
    if (start < 0 || known + documents !== this.shards * BLOCK) return false;
    this.#blocks.set(start / BLOCK, new Uint16Array(BLOCK).fill(this.shards));
    this.#documents += documents;
    return true;
  }

  /** The tally must be of all the documents that the earlier proof does not cover. */
  extend(earlier: Proof): Proof {
    if (!this.#isSound) return { ...NOTHING_PROVED, left: this.#documents };
    const isTaken = (number: number): boolean =>
      this.#blocks.get(Math.floor(number / BLOCK))?.[number % BLOCK] === this.shards;
    const holes = earlier.holes.filter((number) => !isTaken(number));
    let [{ end }, taken] = [earlier, earlier.holes.length - holes.length];
    for (let number = end; holes.length <= MAX_HOLES; number++) {
      if (isTaken(number)) [end, taken] = [number + 1, taken + 1];
      else holes.push(number);
    }
    return { end, holes: holes.filter((number) => number < end), left: this.#documents - taken * this.shards };
  }
}
