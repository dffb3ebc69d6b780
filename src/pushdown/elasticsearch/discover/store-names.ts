import { createHash } from 'node:crypto';

/** The names of the index and the fields that hold a created table. */

/** The table's own name where the store allows it, and otherwise one that no other table's name leads to. */
export function indexNameFor(table: string): string {
  const legal = table
    .toLowerCase()
    .replace(/[\\/*?"<>|,#:\s\p{Cc}]/gu, '_')
    .replace(/^[-_+.]+/, '');
  if (legal === table) return table;
  return `${legal || 'table'}-${createHash('sha256').update(table).digest('hex').slice(0, 12)}`;
}

/** Whether the index could be that of a table with another name. */
export function mayBeRenamed(index: string): boolean {
  return /-[\da-f]{12}$/.test(index);
}

/** Whether the store takes the name for one field's: a dot nests, `*` matches, and a leading `_` is its own. */
export function isPlainField(name: string): boolean {
  return /^[\p{L}\p{N}@][\p{L}\p{N}@_-]*$/u.test(name);
}

/** The column's own name where that is plain and free. */
export function fieldNameFor(column: string, taken: ReadonlySet<string>): string {
  const plain = isPlainField(column) ? column : (column.match(/[\p{L}\p{N}]+/gu)?.join('_') ?? 'column');
  let name = plain;
  for (let suffix = 2; taken.has(name); suffix++) name = `${plain}_${suffix}`;
  return name;
}
