import { keyPositions, keyText, visibleColumns } from '../../catalog/keys.js';
import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { parseEpochMicros } from '../../catalog/time.js';
import type { Row, Value } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { type Column, call, callWith, type Expr, literal, newColumn } from '../../planner/expression.js';
import { keyTaken } from '../../pushdown/commit/refusals.js';
import type { ReadContext, Source } from '../../pushdown/source.js';
import { idColumn, storedColumn } from './buffered-source.js';
import type { BufferedTable } from './buffered-table.js';
import { RowError } from './row-error.js';

/** Throws if the store has the key of one of the rows, in a row that the transaction has not taken out. */
export async function checkStoredKeys(
  store: Source,
  buffered: BufferedTable,
  rows: readonly Row[],
  context: ReadContext,
): Promise<void> {
  const key = keyPositions(buffered.table);
  if (!buffered.stored || key.length === 0) return;
  const table = buffered.isAltered ? buffered.stored : buffered.table;
  const fields = key.map((position) => present(visibleColumns(buffered.table)[position]));
  const columns = fields.map((field) => present(storedColumn(buffered, newColumn(field.name, field.type, field))));
  const wanted = new Map(
    rows.map((row) => [
      keyText(
        key.map((position) => row[position]),
        fields,
      ),
      row,
    ]),
  );

  const { translator } = store;
  let query = translator.scan(table);
  for (const predicate of columns.flatMap((column, i) =>
    narrowing(
      column,
      rows.map((row) => row[key[i] as number] ?? null),
    ),
  )) {
    const answer = translator.filter?.(query, predicate);
    if (answer && answer.kind !== 'declined') query = answer.query;
  }
  const id = buffered.hidesRows ? idColumn(table) : undefined;
  for await (const found of store.read(query, id ? [...columns, id] : columns, context)) {
    for (const stored of found) {
      const clash = wanted.get(keyText(stored.slice(0, key.length), fields));
      if (clash && !(id && buffered.isGone(stored.at(-1) ?? ''))) duplicate(buffered.table, clash);
    }
  }
}

/** Conditions that keep every row whose column has one of the values. */
export function narrowing(
  column: Column,
  values: readonly Value[],
  type = present<SourceColumn>(column.field).type,
): Expr[] {
  if (values.includes(null)) return [];
  const distinct = [...new Set(values)] as string[];
  const instants = type === 'timestamptz' ? distinct.map((value) => ({ value, micros: parseEpochMicros(value) })) : [];
  if (instants.length < 2 || instants.some(({ micros }) => micros === undefined)) {
    return [callWith(distinct.length > 1 ? 'in' : '=', [column, ...distinct.map((value) => literal(type, value))])];
  }
  instants.sort((a, b) => Number(present(a.micros) - present(b.micros)));
  return [
    call('>=', column, literal(type, present(instants[0]).value)),
    call('<=', column, literal(type, present(instants.at(-1)).value)),
  ];
}

export function duplicate(table: SourceTable, row: Row): never {
  const key = keyPositions(table);
  const names = key.map((position) => visibleColumns(table)[position]?.name);
  const values = key.map((position) => row[position] ?? 'null');
  throw new RowError(row, keyTaken(table, `Key (${names.join(', ')})=(${values.join(', ')}) already exists.`));
}
