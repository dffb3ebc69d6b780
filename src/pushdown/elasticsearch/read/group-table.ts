import { floorDiv, parseEpochMicros } from '../../../catalog/time.js';
import { isFloatType, type Row, type Value } from '../../../catalog/types.js';
import { SqlState } from '../../../errors.js';
import { StaleSchemaError } from '../../source.js';
import type { Dsl } from '../dsl.js';
import type { Groups, Key, Query } from '../query.js';
import type { Metrics } from '../requests/metrics.js';
import { selectionOf } from '../requests/selection.js';
import { type Bucket, bucketStart } from './buckets.js';
import { readDocuments } from './documents.js';
import type { Reading } from './reading.js';
import { type Tally, tallyOf } from './tallies.js';

interface Group {
  readonly keys: readonly Value[];
  readonly tallies: readonly Tally[];
}

/** Past this, the engine is the better place to group, because it can spill to disk. */
const MAX_BYTES = 64_000_000;
const ENTRY_BYTES = 100;

/** The groups of the documents that pgspan had to fetch, to be merged with the store's groups of the others. */
export class GroupTable {
  readonly #groups = new Map<string, Group>();
  #bytes = 0;

  constructor(
    private readonly query: Query,
    private readonly grouping: Groups,
  ) {
    if (grouping.keys.length === 0) this.#groups.set(identity([]), this.#newGroup([]));
  }

  /** Fetches and groups those of the query's documents that the clause matches. */
  async addDocuments(reading: Reading, only: Dsl): Promise<void> {
    const { keys, metrics } = this.grouping;
    const columns = [...new Set([...keys, ...metrics].flatMap(({ column }) => column ?? []))];
    const flags = metrics.flatMap((metric) => metric.filter ?? []);
    const selection = { ...selectionOf(this.query, columns, flags), only };
    const inputs = metrics.map(({ name, column, filter }) => ({
      value: column && columns.indexOf(column),
      flag: filter && selection.columns.length + flags.indexOf(filter),
      keepsValues: name.startsWith('approx'),
    }));
    for await (const rows of readDocuments(reading, selection)) {
      for (const row of rows) {
        const { tallies } = this.#groupOf(keys.map((key) => keyOf(row[columns.indexOf(key.column)] ?? null, key)));
        inputs.forEach(({ value, flag, keepsValues }, position) => {
          const input = value === undefined ? '' : row[value];
          if (typeof input !== 'string' || (flag !== undefined && row[flag] !== 't')) return;
          tallies[position]?.add(input);
          if (keepsValues) this.#bytes += ENTRY_BYTES + input.length;
        });
      }
      if (this.#bytes > MAX_BYTES) throw this.#tooMany(reading);
    }
  }

  /** The rows of the store's buckets, each with the fetched documents that belong in it. */
  rowsWith(buckets: readonly Bucket[], { readers }: Metrics): Row[] {
    return buckets.map(({ keys, result }) => {
      const group = (this.#groups.size > 0 && this.#take(keys)) || this.#newGroup(keys);
      for (const [position, read] of readers.entries()) group.tallies[position]?.absorb(read(result));
      return rowOf(group);
    });
  }

  /** The rows of the groups that the store had no bucket for. */
  remainingRows(): Row[] {
    return Array.from(this.#groups.values(), rowOf);
  }

  #take(keys: readonly Value[]): Group | undefined {
    const id = identity(keys);
    const group = this.#groups.get(id);
    this.#groups.delete(id);
    return group;
  }

  #groupOf(keys: readonly Value[]): Group {
    const id = identity(keys);
    let group = this.#groups.get(id);
    if (!group) {
      group = this.#newGroup(keys);
      this.#groups.set(id, group);
      this.#bytes += 2 * id.length + ENTRY_BYTES * (1 + group.tallies.length);
    }
    return group;
  }

  #newGroup(keys: readonly Value[]): Group {
    return { keys, tallies: this.grouping.metrics.map(tallyOf) };
  }

  #tooMany({ lessons }: Reading): StaleSchemaError {
    const { keys, metrics } = this.grouping;
    const estimated = metrics.filter((metric) => metric.name.startsWith('approx'));
    const blamed = keys.filter((key) => key.column.mirror.gap);
    const columns = [...(blamed.length > 0 ? blamed : keys), ...estimated].flatMap(({ column }) => column?.name ?? []);
    lessons.metCrowd(this.query.table.target, columns);
    return new StaleSchemaError(SqlState.programLimitExceeded, 'too many groups that the store cannot form', {
      hint: 'Run the query again.',
    });
  }
}

function identity(keys: readonly Value[]): string {
  return JSON.stringify(keys);
}

function rowOf({ keys, tallies }: Group): Row {
  return [...keys, ...tallies.map((tally) => tally.result())];
}

function keyOf(value: Value, { column, grid }: Key): Value {
  if (value === null) return null;
  const micros = grid && parseEpochMicros(value);
  if (grid && micros !== undefined) return bucketStart(Number(floorDiv(micros, 1000n)), grid);
  return value === '-0' && isFloatType(column.type) ? '0' : value;
}
