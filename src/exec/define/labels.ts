import { isDeepStrictEqual } from 'node:util';
import type { AlterEnumStmt } from 'libpg-query';
import { visibleColumns } from '../../catalog/keys.js';
import { type CatalogSnapshot, type SourceColumn, type Table, tablesIn } from '../../catalog/table.js';
import { isArrayType } from '../../catalog/types.js';
import { template } from '../../planner/bind/template.js';
import { call, type Expr, fieldOf, literal } from '../../planner/expression.js';
import { placeOf } from '../../planner/sql/stored-names.js';
import type { Alteration } from '../../pushdown/schema.js';
import type { Differences } from './differences.js';

/** A store without enums holds their labels, so to rename one is to rewrite each table that may have it. */
export function relabelling(
  { oldVal, newVal = '' }: AlterEnumStmt,
  { objects, tables: given }: Differences,
  catalog: CatalogSnapshot,
  holdsLabels: (table: Table) => boolean,
): Pick<Differences, 'tables'> | undefined {
  const { source = '', before: type } = objects.find(({ before }) => before?.kind === 'enum') ?? {};
  if (oldVal === undefined || !type) return undefined;
  const hasType = (column: SourceColumn | undefined, table: Table): boolean =>
    column?.enum !== undefined && isDeepStrictEqual(placeOf(column.enum, table.source), placeOf(type, source));
  const holders = tablesIn(catalog).filter(
    (it) => it.native.columns.some((column) => hasType(column, it)) && holdsLabels(it),
  );
  const [from, to] = [literal('text', oldVal), literal('text', newVal)];
  const relabel = (value: Expr, table: Table): Expr => {
    if (!hasType(fieldOf(value), table)) return value;
    if (isArrayType(value.type))
      return template(['array_replace(', value, ', ', from, ', ', to, ')'], { type: value.type });
    return call('case', call('=', value, from), to, value);
  };
  const rewritten = holders.map((table) => ({
    ...(given.find((it) => it.table === table) ?? {
      source: table.source,
      place: table,
      table,
      change: unchanged(table),
    }),
    changesValues: true,
    relabel: (value: Expr) => relabel(value, table),
  }));
  return { tables: [...given.filter(({ table }) => !table || !holders.includes(table)), ...rewritten] };
}

function unchanged({ native }: Table): Alteration {
  const { name, placement, primaryKey, comment, constraints = [], indexes = [], sequences = [] } = native;
  const definition = {
    name,
    placement,
    primaryKey,
    comment,
    constraints,
    indexes,
    sequences,
    columns: visibleColumns(native),
    options: {},
  };
  return { kind: 'alter', table: native, definition, columns: [], constraints: [], indexes: [], sequences: [] };
}
