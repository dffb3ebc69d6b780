import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { fieldOf } from '../../planner/expression.js';
import type { Server } from './server.js';
import { quoteIdentifier } from './translate/quote.js';

export interface MysqlTable extends SourceTable<MysqlColumn> {
  readonly server: Server;
  /** A read has met a value in it that is too long for the store to sort. */
  readonly hasLongValues: boolean;
  /** A view has none. */
  readonly engine?: string;
  readonly hasTransactions: boolean;
  /** Its name in the store, until the transaction that created it commits. */
  readonly pendingName?: string;
}

/** How the stored value becomes the column's, where the two would compare or print differently. */
export type Conversion = 'text' | 'truth' | 'integer' | 'double' | 'date' | 'geometry';

export interface MysqlColumn extends SourceColumn {
  /** The store's name for the type, without its length or options. */
  readonly storedAs: string;
  /** The same with them, such as `int(10) unsigned`. */
  readonly declared: string;
  /** pgspan created it, and keeps its type in its comment. */
  readonly isOwn?: boolean;
  /** Whether it takes NULL. A date column that does not may still show one. */
  readonly isNullable: boolean;
  /** Part of the primary key, or of the unique key that the store uses in its place. */
  readonly isKey?: boolean;
  readonly isAutoIncrement?: boolean;
  /** Computed from other columns. */
  readonly isGenerated?: boolean;
  readonly conversion?: Conversion;
  readonly isUnsigned: boolean;
  /** An index starts with it. */
  readonly isIndexed?: boolean;
  readonly charset?: string;
  readonly collation?: string;
  /** The most characters or bytes in a value. */
  readonly maxLength?: number;
}

export function storedName({ name, pendingName }: MysqlTable): string {
  return quoteIdentifier(pendingName ?? name);
}

export const columnOf = fieldOf<MysqlColumn>;
