import type { SourceColumn, SourceTable } from './table.js';
import type { Value } from './types.js';

/** Rows as they are written: one value for each visible column. */

export function visibleColumns<C extends SourceColumn>(table: SourceTable<C>): C[] {
  return table.columns.filter((column) => !column.hidden && !column.unlisted);
}

/** Where in a row the columns are that no two rows may share. None if the table has no key. */
export function keyPositions(table: SourceTable): number[] {
  const columns = visibleColumns(table);
  return (table.primaryKey ?? table.rowKey ?? []).map((name) => columns.findIndex((column) => column.name === name));
}

/** A string that is equal for two keys exactly when PostgreSQL finds them equal. */
export function keyText(values: readonly (Value | undefined)[], columns: readonly SourceColumn[]): string {
  const normal = values.map((value, index) => {
    const type = columns[index]?.type;
    if (!value) return value ?? null;
    if (type === 'numeric') return value.includes('.') ? value.replace(/\.?0*$/, '') : value;
    return type === 'bpchar' ? value.replace(/ +$/, '') : value === '-0' && type?.startsWith('float') ? '0' : value;
  });
  return normal.length === 1 && normal[0] ? normal[0] : `\0${JSON.stringify(normal)}`;
}
