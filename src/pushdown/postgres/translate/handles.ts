import type { SourceColumn } from '../../../catalog/table.js';
import { quoteName } from '../../../planner/sql/quote.js';
import { ROW_ID, ROW_VERSION } from '../../writer.js';
import type { PostgresColumn, PostgresTable } from '../table.js';

/**
 * A row is found by its place, so a table needs no key. The place is within one partition or child table, and any
 * change moves the row and leaves the place, for later rows, with another `xmin`. VACUUM FULL moves rows too, and
 * gives the table another file.
 */
export const HANDLE_COLUMNS: readonly PostgresColumn[] = [ROW_ID, ROW_VERSION].map((column) => ({
  ...column,
  isCast: false,
}));

export function handleSql({ name }: SourceColumn): string {
  return name === ROW_ID.name
    ? "tableoid::text || ' ' || ctid::text"
    : "xmin::text || ' ' || pg_relation_filenode(tableoid)";
}

export function qualifiedName({ schema, name, placement }: PostgresTable): string {
  return quoteName({ schema, name: placement?.name ?? name });
}
