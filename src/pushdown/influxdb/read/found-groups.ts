import { floorDiv } from '../../../catalog/time.js';
import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import type { Accumulator } from '../../kit/accumulators.js';
import { malformedReply } from '../../kit/json/parse.js';
import type { Part } from '../connect/connection.js';
import { checkedText } from '../connect/reply.js';
import type { Reference } from '../table.js';
import { formatNanos } from '../translate/decoders.js';
import { accumulatorsOfAggregate, isCount } from '../translate/folds.js';
import type { GroupJob, GroupStep } from '../translate/group-plan.js';
import type { Stretch } from '../translate/stretches.js';
import { compareTimes, type Span } from '../translate/timeline.js';

interface Bucket {
  readonly text: string;
  /** How many combinations of tags have a group in it. */
  groups: number;
}

/** One for each of the job's aggregates. */
type Partials = readonly Accumulator[];

interface Combination {
  readonly tags: Row;
  readonly groups: Map<Bucket, Partials>;
}

/** The values of the tags that a part of a reply is grouped by. */
export function tagsOfPart(part: Part, tags: readonly Reference[]): Row {
  return tags.map(({ key }) => {
    if (!part.tags || !Object.hasOwn(part.tags, key)) throw malformedReply();
    return checkedText(part.tags[key] ?? '') || null;
  });
}

/** The groups that a job's statements have shown so far. */
export class FoundGroups {
  size = 0;
  readonly #combinations = new Map<string, Combination>();
  readonly #buckets = new Map<bigint, Bucket>();
  /** For each stretch, the bucket of each cell that had a row, by the cell's start as the store writes it. */
  readonly #cells = new Map<Stretch, Map<string, Bucket>>();

  readonly #newPartials: () => Partials;

  constructor(private readonly job: GroupJob) {
    const makers = job.aggregates.map(accumulatorsOfAggregate);
    this.#newPartials = () => makers.map((make) => make());
  }

  add({ stretch, feeds }: GroupStep, part: Part): void {
    const { groups } = this.#combinationOf(part);
    const slots = feeds.map(({ aggregate }) => this.job.aggregates.indexOf(aggregate));
    const cells = this.#cells.get(stretch) ?? new Map<string, Bucket>();
    this.#cells.set(stretch, cells);
    for (const row of part.values) {
      const time = stretch.interval ? (row[0] as string) : '0';
      const bucket = cells.get(time) ?? this.#bucketAt(stretch, cells, BigInt(time));
      let partials = groups.get(bucket);
      if (!partials) {
        partials = this.#newPartials();
        groups.set(bucket, partials);
        bucket.groups++;
        this.size++;
      }
      for (const [index, { aggregate, decode }] of feeds.entries()) {
        const value = decode(row);
        partials[slots[index] as number]?.add(value, isCount(aggregate) ? Number(value) : 1);
      }
    }
  }

  /** Each combination of tags that has a group. */
  combinations(): Row[] {
    return [...this.#combinations.values()].map(({ tags }) => tags);
  }

  get bucketCount(): number {
    return this.#buckets.size;
  }

  /** The starts of the buckets that have a group, in order. */
  bucketStarts(): bigint[] {
    return [...this.#buckets.keys()].sort(compareTimes);
  }

  /** In order, the cells of a stretch whose bucket has a group for every combination so far. */
  fullCells(stretch: Stretch): Span[] {
    const width = stretch.interval?.width;
    const full = [...(this.#cells.get(stretch) ?? [])].filter(([, { groups }]) => groups === this.#combinations.size);
    const starts = full.map(([start]) => BigInt(start)).sort(compareTimes);
    return starts.map((from) => (width ? { from, to: from + width } : stretch));
  }

  /** With no keys there is one row, even over no points. */
  rows(columns: readonly Column[]): Row[] {
    const { groups, aggregates } = this.job;
    const readers = columns.map(({ id }): ((tags: Row, bucket: Value, partials: Partials) => Value) => {
      const key = groups.keys.get(id);
      if (key === 'bucket') return (_, bucket) => bucket;
      if (key !== undefined) return (tags) => tags[key] ?? null;
      const slot = aggregates.indexOf(present(groups.measures.get(id)));
      return (_tags, _bucket, partials) => present(partials[slot]).result();
    });
    if (groups.keys.size === 0 && this.size === 0) return [readers.map((read) => read([], null, this.#newPartials()))];
    return [...this.#combinations.values()].flatMap(({ tags, groups }) =>
      [...groups].map(([bucket, partials]) => readers.map((read) => read(tags, bucket.text, partials))),
    );
  }

  #combinationOf(part: Part): Combination {
    const tags = tagsOfPart(part, this.job.groups.tags);
    const key = tags.join('\0');
    const combination = this.#combinations.get(key) ?? { tags, groups: new Map() };
    this.#combinations.set(key, combination);
    return combination;
  }

  #bucketAt(stretch: Stretch, cells: Map<string, Bucket>, time: bigint): Bucket {
    const { width, origin } = stretch.interval ?? { width: 1n, origin: 0n };
    const cell = floorDiv(time - origin, width) * width + origin;
    const known = cells.get(String(cell));
    if (known) return known;
    const start = stretch.bucketOf(cell);
    const bucket = this.#buckets.get(start) ?? { text: formatNanos(start), groups: 0 };
    this.#buckets.set(start, bucket);
    cells.set(String(cell), bucket);
    return bucket;
  }
}
