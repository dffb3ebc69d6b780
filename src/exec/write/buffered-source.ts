import type { SourceTable } from '../../catalog/table.js';
import { isIntegerType, isTextType, type Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { type Column, type Expr, fieldOf, isCall, newColumn } from '../../planner/expression.js';
import { columnsIn } from '../../planner/traverse.js';
import { changedMeanwhile, unsupported } from '../../pushdown/commit/refusals.js';
import { declined, type ReadContext, type Source, superset, type Translator } from '../../pushdown/source.js';
import { ROW_ID } from '../../pushdown/writer.js';
import type { BufferedTable, Lookup } from './buffered-table.js';
import { inBatches } from './row-log.js';

/** A read of a table with uncommitted changes. `stored` is the store's own query, unless the table is new. */
class BufferedQuery {
  constructor(
    readonly buffered: BufferedTable,
    readonly asOf: number,
    readonly stored: unknown,
    readonly lookup?: Lookup,
  ) {}
}

const UNCOMMITTED = 'the transaction has uncommitted changes to this table';

export interface BufferedState {
  bufferedTable(name: string): BufferedTable | undefined;
  readonly tick: number;
  tables(): readonly SourceTable[];
  /** Comes before any of the table's pending rows are read. */
  reveal(buffered: BufferedTable, context: ReadContext): Promise<void>;
}

/** The store as a transaction sees it: what is stored, less the rows that it changed, plus its own. */
export function bufferedSource(store: Source, state: BufferedState): Source {
  const inner = store.translator;
  const cannot = declined(UNCOMMITTED);
  const translator: Translator = {
    scan(table) {
      const buffered = state.bufferedTable(table.name);
      if (buffered && !buffered.fits(table)) throw changedMeanwhile(table);
      return buffered
        ? new BufferedQuery(buffered, state.tick, buffered.stored && inner.scan(storedForm(buffered, table)))
        : inner.scan(table);
    },
    filter(query, predicate) {
      if (!(query instanceof BufferedQuery)) return inner.filter?.(query, predicate) ?? cannot;
      const { buffered, asOf, stored } = query;
      const isStored = [...columnsIn([predicate]).values()].every(
        (column) => storedColumn(buffered, column) === column,
      );
      const answer = isStored && buffered.stored ? inner.filter?.(stored, predicate) : undefined;
      const [taken, lookup] = [answer?.kind === 'declined' ? undefined : answer, lookupIn(predicate)];
      if (!taken && !lookup) return cannot;
      return superset(
        new BufferedQuery(buffered, asOf, taken ? taken.query : stored, query.lookup ?? lookup),
        UNCOMMITTED,
      );
    },
    aggregate: (query, grouping) =>
      query instanceof BufferedQuery ? cannot : (inner.aggregate?.(query, grouping) ?? cannot),
    sort: (query, keys, limit) =>
      query instanceof BufferedQuery ? cannot : (inner.sort?.(query, keys, limit) ?? cannot),
    limit: (query, count, offset) =>
      query instanceof BufferedQuery ? cannot : (inner.limit?.(query, count, offset) ?? cannot),
    explain(query, columns) {
      if (!(query instanceof BufferedQuery)) return inner.explain(query, columns);
      return query.buffered.stored
        ? inner.explain(
            query.stored,
            columns.flatMap((column) => storedColumn(query.buffered, column) ?? []),
          )
        : [];
    },
  };
  return {
    translator,
    discover: async () => state.tables(),
    read: (query, columns, context) =>
      query instanceof BufferedQuery
        ? readBuffered(store, state, query, columns, context)
        : store.read(query, columns, context),
    estimate: async (query, context) => {
      if (!(query instanceof BufferedQuery)) return store.estimate?.(query, context);
      return query.buffered.stored ? store.estimate?.(query.stored, context) : undefined;
    },
    nativeQuery: store.nativeQuery?.bind(store),
  };
}

function lookupIn(predicate: Expr): Lookup | undefined {
  const [column, ...given] = isCall(predicate, '=') || isCall(predicate, 'in') ? predicate.args : [];
  const field = fieldOf(column);
  const values = given.flatMap((it) => (it.kind === 'literal' && it.type === field?.type ? [it.value] : []));
  const isExact = isIntegerType(field?.type) || isTextType(field?.type) || field?.type === 'uuid';
  return field && !field.hidden && isExact && values.length === given.length
    ? { column: field.name, values }
    : undefined;
}

/** The catalog's table is the freshest account of the store, unless the transaction has altered it. */
function storedForm({ stored, isAltered }: BufferedTable, table: SourceTable): SourceTable {
  return isAltered ? present(stored) : table;
}

/** The column as the store knows it. Undefined for one that the transaction has added. */
export function storedColumn(buffered: BufferedTable, column: Column): Column | undefined {
  const name = column.field?.name ?? '';
  if (column.field?.hidden || buffered.identityOf(name) === name) return column;
  const field = buffered.stored?.columns.find((it) => it.name === buffered.identityOf(name));
  return field && newColumn(field.name, field.type, field);
}

async function* readBuffered(
  store: Source,
  state: BufferedState,
  query: BufferedQuery,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  const { buffered, asOf } = query;
  const unlisted = columns.find(({ field }) => field?.unlisted);
  if (unlisted) throw unsupported(`"${unlisted.name}" cannot be read while ${UNCOMMITTED}`);
  await state.reveal(buffered, context);
  if (buffered.stored) {
    const stored = columns.map((column) => storedColumn(buffered, column));
    const read = stored.filter((column) => column !== undefined);
    const id = buffered.hidesRows ? idColumn(buffered.stored, read) : undefined;
    if (id && !read.includes(id)) read.push(id);
    const [idAt, positions] = [
      id ? read.indexOf(id) : -1,
      stored.map((column) => (column ? read.indexOf(column) : -1)),
    ];
    for await (const rows of store.read(query.stored, read, context)) {
      const visible = id ? rows.filter((row) => !buffered.isGone(row[idAt] ?? '', asOf)) : rows;
      yield visible.map((row) => positions.map((position) => row[position] ?? null));
    }
  }
  const fields = columns.map((column) => present(column.field));
  for (const batch of inBatches(buffered.pending(fields, asOf, query.lookup), ([, row]) => row))
    yield batch.map(([, row]) => row);
}

/** The column of the rows' ids: the one among `columns`, or else a new one. */
export function idColumn(table: SourceTable, columns: readonly Column[] = []): Column | undefined {
  const isId = (field: Column['field']): boolean => Boolean(field?.hidden) && field?.name === ROW_ID.name;
  const field = table.columns.find(isId);
  return columns.find((column) => isId(column.field)) ?? (field && newColumn(field.name, field.type, field));
}
