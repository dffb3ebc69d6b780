import type { SourceColumn } from '../../../catalog/table.js';
import type { Scan } from '../../../planner/plan.js';
import type { Dialect } from '../../../planner/sql/dialect.js';

/**
 * The FROM item for a scan. `_row_id` and `_row_version` are not columns in the store, so a scan that reads them is
 * a subquery in which `computed` spells them.
 */
export function scanItem(
  { columns }: Scan,
  table: string,
  identifier: Dialect['identifier'],
  computed: (column: SourceColumn) => string,
): ReturnType<Dialect['leaf']> {
  const items = columns.map(({ field, name }) => (field?.hidden ? computed(field) : identifier(field?.name ?? name)));
  if (!columns.some(({ field }) => field?.hidden)) return { from: table, columns: items };
  const names = items.map((_, index) => `f${index}`);
  const list = items.map((item, index) => `${item} AS ${names[index]}`);
  return { from: `(SELECT ${list.join(', ')} FROM ${table})`, columns: names };
}
