import { formatArray } from '../../../catalog/arrays.js';
import { visibleColumns } from '../../../catalog/keys.js';
import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { quoteIdentifier } from '../../../planner/sql/quote.js';
import type { NewRow, RowHandle, RowLock, RowUpdate } from '../../writer.js';
import type { PostgresTable } from '../table.js';
import { qualifiedName } from '../translate/handles.js';

/** Parameters carry no type, so the store reads each by its column's own: enums, domains and all. */
export interface Statement {
  readonly text: string;
  readonly values: readonly Value[];
}

/** How many rows of so many values fit in a statement. The driver counts parameters in 15 bits. */
export function maxRows(width: number): number {
  return Math.floor(32_000 / Math.max(width, 1));
}

export function insertRows(table: PostgresTable, rows: readonly NewRow[], returning: boolean): Statement {
  const values: Value[] = [];
  const tuples = rows.map(
    (row) => `(${row.map((value) => (value === undefined ? 'DEFAULT' : `$${values.push(value)}`))})`,
  );
  const names = visibleColumns(table).map(({ name }) => quoteIdentifier(name));
  // The statement has been checked, so a value for such a column is one that it may give.
  const overriding = table.columns.some(({ identity }) => identity === 'always') ? ' OVERRIDING SYSTEM VALUE' : '';
  const given =
    names.length > 0 ? `(${names})${overriding} VALUES ${tuples}` : `SELECT FROM generate_series(1, ${rows.length})`;
  const insert = `INSERT INTO ${qualifiedName(table)} AS t ${given}`;
  return { text: returning ? `${insert} RETURNING ${asShown(table)}` : counted(insert), values };
}

/** With `returning`, each row comes after its position among the updates. */
export function updateRows(
  table: PostgresTable,
  changed: readonly number[],
  updates: readonly RowUpdate[],
  returning: boolean,
): Statement {
  const columns = visibleColumns(table);
  const names = changed.map((position) => quoteIdentifier(present(columns[position]).name));
  const values = handleValues(updates);
  const tuples = updates.map(({ row }, index) => {
    const assigned = changed.map((position) => `$${values.push(row[position] ?? null)}`);
    return `(${[index + 1, ...assigned]})`;
  });
  // This row matches nothing. It gives the parameters below it their types.
  const typed = [0, ...names.map((name) => `(NULL::${qualifiedName(table)}).${name}`)];
  const update = `UPDATE ${qualifiedName(table)} t SET ${names.map((name, index) => `${name} = v.column${index + 2}`)}
    FROM ${HANDLES} JOIN (VALUES (${typed}), ${tuples}) v ON v.column1 = h.n WHERE ${IS_HANDLED}`;
  return { text: returning ? `${update} RETURNING h.n, ${asShown(table)}` : counted(update), values };
}

export function deleteRows(table: PostgresTable, rows: readonly RowHandle[]): Statement {
  const text = counted(`DELETE FROM ${qualifiedName(table)} t USING ${HANDLES} WHERE ${IS_HANDLED}`);
  return { text, values: handleValues(rows) };
}

/** Counts the rows that are still as they were read. */
export function countUnchanged(table: PostgresTable, rows: readonly RowHandle[]): Statement {
  return {
    text: `SELECT count(*) FROM ${qualifiedName(table)} t, ${HANDLES} WHERE ${IS_HANDLED}`,
    values: handleValues(rows),
  };
}

const WAITS: Readonly<Record<RowLock['wait'], string>> = { wait: '', fail: 'NOWAIT', skip: 'SKIP LOCKED' };

/** Gives the positions, from 1, of the rows that it locks. After a wait the store tests a row's handle again. */
export function lockRows(table: PostgresTable, rows: readonly RowHandle[], { strength, wait }: RowLock): Statement {
  const text = `SELECT h.n FROM ${qualifiedName(table)} t, ${HANDLES} WHERE ${IS_HANDLED}
    ORDER BY h.n FOR ${strength} OF t ${WAITS[wait]}`;
  return { text, values: handleValues(rows) };
}

const HANDLES = 'unnest($1::oid[], $2::tid[], $3::xid[], $4::oid[]) WITH ORDINALITY h (part, place, version, file, n)';
/** The first test is implied by the others, and lets the store fetch the rows without a scan. */
const IS_HANDLED = `t.ctid = ANY ($2) AND t.tableoid = h.part AND t.ctid = h.place AND t.xmin = h.version
  AND pg_relation_filenode(h.part) = h.file`;

function handleValues(rows: readonly RowHandle[]): Value[] {
  const handles = rows.map(({ id, version }) => `${id} ${version}`.split(' '));
  return [0, 1, 2, 3].map((part) => formatArray(handles.map((handle) => handle[part] ?? null)));
}

function counted(statement: string): string {
  return `WITH written AS (${statement} RETURNING 1) SELECT count(*) FROM written`;
}

function asShown(table: PostgresTable): string {
  return visibleColumns(table)
    .map(({ name, type, isCast }) => `t.${quoteIdentifier(name)}${isCast ? `::${type}` : ''}`)
    .join(', ');
}
