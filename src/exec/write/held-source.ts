import type { SourceTable } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { type Column, newColumn } from '../../planner/expression.js';
import { columnsIn } from '../../planner/traverse.js';
import { changedMeanwhile } from '../../pushdown/commit/refusals.js';
import { declined, type ReadContext, type Source, type Translator } from '../../pushdown/source.js';
import { ROW_ID } from '../../pushdown/writer.js';
import type { HeldTable } from './held-table.js';
import { inBatches } from './row-log.js';

/** A read of a table with uncommitted changes. `stored` is the store's own query, unless the table is new. */
class HeldQuery {
  constructor(
    readonly held: HeldTable,
    readonly asOf: number,
    readonly stored: unknown,
  ) {}
}

const UNCOMMITTED = 'the transaction has uncommitted changes to this table';

export interface HeldState {
  heldTable(name: string): HeldTable | undefined;
  readonly tick: number;
  tables(): readonly SourceTable[];
  /** Comes before any of the table's pending rows are read. */
  reveal(held: HeldTable, context: ReadContext): Promise<void>;
}

/** The store as a transaction sees it: what is stored, less the rows that it changed, plus its own. */
export function heldSource(store: Source, state: HeldState): Source {
  const inner = store.translator;
  const cannot = declined(UNCOMMITTED);
  const translator: Translator = {
    scan(table) {
      const held = state.heldTable(table.name);
      if (held && !held.fits(table)) throw changedMeanwhile(table);
      return held
        ? new HeldQuery(held, state.tick, held.stored && inner.scan(storedForm(held, table)))
        : inner.scan(table);
    },
    filter(query, predicate) {
      if (!(query instanceof HeldQuery)) return inner.filter?.(query, predicate) ?? cannot;
      const { held, asOf, stored } = query;
      const isStored = [...columnsIn([predicate]).values()].every((column) => storeHas(held, column));
      const answer = isStored && held.stored ? inner.filter?.(stored, predicate) : undefined;
      if (!answer || answer.kind === 'declined') return cannot;
      return { kind: 'superset', query: new HeldQuery(held, asOf, answer.query), reason: UNCOMMITTED };
    },
    aggregate: (query, grouping) =>
      query instanceof HeldQuery ? cannot : (inner.aggregate?.(query, grouping) ?? cannot),
    sort: (query, keys, limit) => (query instanceof HeldQuery ? cannot : (inner.sort?.(query, keys, limit) ?? cannot)),
    limit: (query, count, offset) =>
      query instanceof HeldQuery ? cannot : (inner.limit?.(query, count, offset) ?? cannot),
    explain(query, columns) {
      if (!(query instanceof HeldQuery)) return inner.explain(query, columns);
      return query.held.stored
        ? inner.explain(
            query.stored,
            columns.filter((column) => storeHas(query.held, column)),
          )
        : [];
    },
  };
  return {
    translator,
    discover: async () => state.tables(),
    read: (query, columns, context) =>
      query instanceof HeldQuery
        ? readHeld(store, state, query, columns, context)
        : store.read(query, columns, context),
    estimate: async (query, context) => {
      if (!(query instanceof HeldQuery)) return store.estimate?.(query, context);
      return query.held.stored ? store.estimate?.(query.stored, context) : undefined;
    },
    nativeQuery: store.nativeQuery?.bind(store),
  };
}

/** The catalog's table is the freshest account of the store, unless the transaction has added columns to it. */
function storedForm({ stored, added }: HeldTable, table: SourceTable): SourceTable {
  return added.length > 0 ? present(stored) : table;
}

function storeHas({ added }: HeldTable, { field }: Column): boolean {
  return !added.includes(field?.name ?? '');
}

async function* readHeld(
  store: Source,
  state: HeldState,
  query: HeldQuery,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  const { held, asOf } = query;
  await state.reveal(held, context);
  if (held.stored) {
    const read = columns.filter((column) => storeHas(held, column));
    const id = held.hidesRows ? idColumn(held.stored, read) : undefined;
    if (id && !read.includes(id)) read.push(id);
    const [idAt, positions] = [id ? read.indexOf(id) : -1, columns.map((column) => read.indexOf(column))];
    for await (const rows of store.read(query.stored, read, context)) {
      const visible = id ? rows.filter((row) => !held.isGone(row[idAt] ?? '', asOf)) : rows;
      yield visible.map((row) => positions.map((position) => row[position] ?? null));
    }
  }
  const fields = columns.map((column) => present(column.field));
  for (const batch of inBatches(held.pending(fields, asOf), ([, row]) => row)) yield batch.map(([, row]) => row);
}

/** The column of the rows' ids: the one among `columns`, or else a new one. */
export function idColumn(table: SourceTable, columns: readonly Column[] = []): Column | undefined {
  const isId = (field: Column['field']): boolean => Boolean(field?.hidden) && field?.name === ROW_ID.name;
  const field = table.columns.find(isId);
  return columns.find((column) => isId(column.field)) ?? (field && newColumn(field.name, field.type, field));
}
