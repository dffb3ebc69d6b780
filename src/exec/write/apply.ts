import { keyPositions, keyText } from '../../catalog/keys.js';
import type { Table } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { BoundChange, BoundInsert, Conflict } from '../../planner/bind/write.js';
import { noRows, type Plan } from '../../planner/plan.js';
import { nodesOf } from '../../planner/traverse.js';
import type { NewRow, RowUpdate } from '../../pushdown/writer.js';
import type { RowLog } from './row-log.js';
import type { TableWriter } from './table-writer.js';

/** Hands a statement's staged rows to the store, a batch at a time. */

export interface Written {
  readonly count: number;
  /** With RETURNING, the rows that it is computed from. */
  readonly rows: readonly Row[];
}

/** `bind` puts the statement's arguments into a plan. */
export async function* applyInsert(
  bound: BoundInsert,
  staged: RowLog,
  writer: TableWriter,
  bind: (plan: Plan) => Plan,
): AsyncGenerator<Written> {
  const { conflict } = bound;
  const returning = bound.returning !== undefined;
  const upsert = conflict && new Upsert({ ...conflict, over: (rows) => bind(conflict.over(rows)) }, writer, returning);
  let number = 0;
  for (const batch of staged) {
    if (number > 0 && conflict && rereadsTable(conflict, bound.table)) {
      const message = 'ON CONFLICT DO UPDATE cannot read its table in a subquery when it has this many rows';
      throw new SqlError(SqlState.featureNotSupported, message, { hint: 'Move the subquery into the inserted rows.' });
    }
    const rows = batch.map((row): NewRow => {
      const own = number++;
      return row.map((value, position) => (value === null && bound.isLeftToStore(own, position) ? undefined : value));
    });
    yield upsert ? await upsert.apply(rows) : { count: rows.length, rows: await writer.insert(rows, returning) };
  }
}

/** Beyond the join itself. A later batch would then see what the earlier ones wrote, as PostgreSQL's would not. */
function rereadsTable({ over, columns }: Conflict, table: Table): boolean {
  const scans = (plan: Plan): number =>
    nodesOf(plan).filter((node) => node.kind === 'scan' && node.table === table).length;
  let plan = over(noRows(columns));
  // A WITH query that only feeds the inserted rows has run by now.
  while (plan.kind === 'with' && !nodesOf(plan.input).some(({ kind }) => kind === 'cteScan')) plan = plan.input;
  return scans(plan) > 1;
}

export async function* applyChange(bound: BoundChange, staged: RowLog, writer: TableWriter): AsyncGenerator<Written> {
  const seen = new Set<unknown>();
  const width = writer.columns.length;
  for (const batch of staged) {
    const found = bound.mayRepeat ? batch.filter(([id]) => !seen.has(id) && seen.add(id)) : batch;
    if (bound.kind === 'delete') {
      await writer.delete(found.map(([id, version = null]) => ({ id: String(id), version })));
      yield { count: found.length, rows: found.map((row) => row.slice(2)) };
    } else {
      const stored = await writer.update(
        found.map((row) => updateFrom(row, bound.changed, width)),
        bound.returning !== undefined,
      );
      yield {
        count: found.length,
        rows: stored.map((row, index) => [...row, ...present(found[index]).slice(2 + width)]),
      };
    }
  }
}

function updateFrom([id, version = null, ...row]: Row, changed: readonly number[], width: number): RowUpdate {
  return { id: String(id), version, row: row.slice(0, width), changed };
}

/** INSERT … ON CONFLICT: each batch is joined with the table, and then updates or inserts. */
class Upsert {
  readonly #seenKeys = new Set<string>();

  constructor(
    private readonly conflict: Conflict,
    private readonly writer: TableWriter,
    private readonly returning: boolean,
  ) {}

  async apply(given: readonly NewRow[]): Promise<Written> {
    const { conflict, writer } = this;
    const rows = (await writer.completed(given)).filter((row) => this.#isFirstOfKey(row));
    for (const row of rows) writer.checkNotNull(row);
    if (rows.some((row) => conflict.reads.some((position) => row[position] === undefined))) {
      throw new SqlError(
        SqlState.featureNotSupported,
        "ON CONFLICT cannot read a value of excluded that is left to the store's default",
      );
    }
    const proposed = rows.map((row, number) => [...row.map((value) => value ?? null), String(number)]);
    const met = new Map<number, Row>();
    for await (const matches of writer.rows(
      conflict.over({ kind: 'fetched', columns: conflict.columns, rows: proposed }),
    )) {
      for (const [number, ...rest] of matches) met.set(Number(number), rest);
    }

    const numbers = rows.map((_, number) => number);
    const [updated, inserted] = [numbers.filter((n) => met.get(n)?.[0] === 't'), numbers.filter((n) => !met.has(n))];
    const updates = updated.map((n) =>
      updateFrom(present(met.get(n)).slice(1), conflict.changed ?? [], writer.columns.length),
    );
    const stored = [
      ...(await writer.update(updates, this.returning)),
      ...(await writer.insert(
        inserted.map((n) => present(rows[n])),
        this.returning,
      )),
    ];
    if (inserted.length > 0) writer.context.transaction.relyOnFreeKeys();
    const order = [...updated, ...inserted];
    const inOrder = stored
      .map((row, index) => ({ row, number: present(order[index]) }))
      .sort((a, b) => a.number - b.number);
    return { count: order.length, rows: inOrder.map(({ row }) => row) };
  }

  #isFirstOfKey(row: NewRow): boolean {
    const key = keyPositions(this.writer.table.native);
    const values = key.map((position) => row[position]);
    if (values.includes(undefined)) return true;
    const text = keyText(
      values,
      key.map((position) => present(this.writer.columns[position])),
    );
    if (!this.#seenKeys.has(text)) return Boolean(this.#seenKeys.add(text));
    if (!this.conflict.changed) return false;
    throw new SqlError(SqlState.cardinalityViolation, 'ON CONFLICT DO UPDATE command cannot affect row a second time', {
      hint: 'Ensure that no rows proposed for insertion within the same command have duplicate constrained values.',
    });
  }
}
