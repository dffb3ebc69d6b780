import { elementsIn } from '../../../catalog/arrays.js';
import { formatEpochMicros, parseEpochMicros } from '../../../catalog/time.js';
import { isFloatType, type Row, type Value } from '../../../catalog/types.js';
import { present, SqlState } from '../../../errors.js';
import type { Accumulator } from '../../kit/accumulators.js';
import { accumulatorsOf } from '../../kit/accumulators.js';
import { startOfBucket } from '../../kit/calendar.js';
import { GroupTable, rowOfGroup } from '../../kit/group-table.js';
import { RETRY_HINT, StaleSchemaError } from '../../source.js';
import type { Dsl } from '../translate/dsl.js';
import { isHolistic } from '../translate/holistic.js';
import { type Figures, type Metrics, metricsOf, type Result } from '../translate/metrics.js';
import type { Groups, Key, Metric, Mirrored, Query } from '../translate/query.js';
import { columnsRead } from '../translate/query.js';
import { selectionOf } from '../translate/selection.js';
import { asDecimal, type Bucket, fromDocValue } from './buckets.js';
import { readDocuments } from './documents.js';
import { DistinctEstimate, PercentileEstimate } from './estimates.js';
import type { Reading } from './reading.js';

/** Past this, the engine is the better place to group, because it can spill to disk. */
const MAX_BYTES = 64_000_000;
const ENTRY_BYTES = 100;

/** The groups of the documents that pgspan had to fetch, to be merged with the store's groups of the others. */
export class FetchedGroups {
  readonly #table: GroupTable;
  /** Of the values that estimates keep. */
  #valueBytes = 0;

  constructor(
    private readonly query: Query,
    private readonly grouping: Groups,
  ) {
    this.#table = new GroupTable(grouping.keys.length, grouping.metrics.map(accumulatorsOfMetric));
  }

  /** Fetches and groups those of the query's documents that the clause matches. */
  async addDocuments(reading: Reading, only: Dsl): Promise<void> {
    const { keys, metrics } = this.grouping;
    const columns = [...new Set(columnsRead([...keys, ...metrics]))];
    const flags = metrics.flatMap((metric) => metric.filter ?? []);
    const isForElements = keys.some(({ isElement }) => isElement);
    const selection = { ...selectionOf(this.query, columns, flags), only, isForElements };
    const inputs = metrics.map(({ name, column, filter }) => ({
      value: column && columns.indexOf(column),
      flag: filter && selection.columns.length + flags.indexOf(filter),
      keepsValues: name.startsWith('approx'),
    }));
    for await (const rows of readDocuments(reading, selection)) {
      reading.context.countExtraRows?.(rows.length);
      for (const row of rows) {
        for (const values of groupsOf(row, keys, columns)) {
          const group = this.#table.groupOf(values);
          inputs.forEach(({ value, flag, keepsValues }, position) => {
            const input = value === undefined ? '' : row[value];
            if (typeof input !== 'string' || (flag !== undefined && row[flag] !== 't')) return;
            group.accumulators[position]?.add(input);
            if (keepsValues) this.#valueBytes += ENTRY_BYTES + input.length;
          });
        }
      }
      const groupBytes = 2 * this.#table.keyCharacters + this.#table.size * ENTRY_BYTES * (1 + metrics.length);
      if (groupBytes + this.#valueBytes > MAX_BYTES) throw this.#tooMany(reading);
    }
  }

  /** The rows of the store's buckets, each with the fetched documents that belong in it. */
  rowsWith(buckets: readonly Bucket[], { readers }: Metrics): Row[] {
    return buckets.map(({ keys, result }) => {
      const group = this.#table.remove(keys);
      addBucket(group.accumulators, this.grouping.metrics, readers, result);
      return rowOfGroup(group);
    });
  }

  /** Takes in the buckets of one part of a table, which has its own form of the grouping. */
  addBuckets(buckets: readonly Bucket[], { metrics }: Groups): void {
    const { readers } = metricsOf(metrics, false);
    for (const { keys, result } of buckets) addBucket(this.#table.groupOf(keys).accumulators, metrics, readers, result);
  }

  /** The rows of the groups that the store had no bucket for. */
  remainingRows(): Row[] {
    return this.#table.rows();
  }

  #tooMany({ feedback }: Reading): StaleSchemaError {
    const { keys, metrics } = this.grouping;
    const estimated = metrics.filter((metric) => metric.name.startsWith('approx'));
    const blamed = keys.filter((key) => key.column.mirror.gap || key.isElement);
    const columns = [...(blamed.length > 0 ? blamed : keys), ...estimated].flatMap(({ column }) => column?.name ?? []);
    feedback.reportTooManyGroups(this.query.table, columns);
    return new StaleSchemaError(SqlState.programLimitExceeded, 'too many groups that the store cannot form', {
      hint: RETRY_HINT,
    });
  }
}

function addBucket(
  accumulators: readonly Accumulator[],
  metrics: readonly Metric[],
  readers: Metrics['readers'],
  result: Result,
): void {
  metrics.forEach((metric, position) => {
    const figures = present(readers[position])(result);
    accumulators[position]?.add(partialOf(metric, figures), figures.count);
  });
}

function accumulatorsOfMetric(metric: Metric): () => Accumulator {
  const { name, column, output } = metric;
  // It only keeps the place for what later rounds find.
  if (isHolistic(metric)) return present(accumulatorsOf('first', 'text'));
  const type = column?.type ?? 'int8';
  if (name === 'approx_count_distinct') return () => new DistinctEstimate();
  if (name === 'approx_percentile') return () => new PercentileEstimate(type, metric.fraction);
  return present(accumulatorsOf(name, type, output.type), `a way to merge ${name}(${type})`);
}

/** The store's result for its own part of a group. */
function partialOf({ name, column }: Metric, { count, sum = 0, value = null }: Figures): Value {
  if (name === 'count' || !column) return '';
  if (count === 0) return null;
  if (name === 'sum' || name === 'avg') return isFloatType(column.type) ? String(sum) : asDecimal(sum, column);
  return name === 'min' || name === 'max' ? fromDocValue(value, column) : String(value);
}

/** The keys of the group that a row is in, or of one for each element of its list. */
function groupsOf(row: Row, keys: readonly Key[], columns: readonly Mirrored[]): Row[] {
  const values = keys.map((key) => keyOf(row[columns.indexOf(key.column)] ?? null, key));
  const listed = keys.findIndex(({ isElement }) => isElement);
  return listed < 0 ? [values] : elementsIn(values[listed] ?? null).map((element) => values.with(listed, element));
}

function keyOf(value: Value, { column, grid }: Key): Value {
  if (value === null) return null;
  const micros = grid && parseEpochMicros(value);
  if (grid && micros !== undefined) return formatEpochMicros(startOfBucket(grid, micros));
  return value === '-0' && isFloatType(column.type) ? '0' : value;
}
