import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import type { Expr } from '../../planner/expression.js';
import type { Server } from './server.js';

export interface MysqlTable extends SourceTable<MysqlColumn> {
  readonly server: Server;
  /** A read has met a value in it that is too long for the store to sort. */
  readonly hasLongValues: boolean;
}

/** How the stored value becomes the column's, where the two would compare or print differently. */
export type Conversion = 'text' | 'truth' | 'integer' | 'double' | 'date' | 'geometry';

export interface MysqlColumn extends SourceColumn {
  /** The store's name for the type, without its length or options. */
  readonly storedAs: string;
  readonly conversion?: Conversion;
  readonly isUnsigned: boolean;
  readonly charset?: string;
  readonly collation?: string;
  /** The most characters or bytes in a value. */
  readonly maxLength?: number;
}

export function fieldOf(expr: Expr | undefined): MysqlColumn | undefined {
  return expr?.kind === 'column' ? (expr.field as MysqlColumn | undefined) : undefined;
}
