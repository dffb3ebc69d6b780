import type { Constraint, Index } from '../../catalog/objects.js';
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
  /** The store's table that holds its rows. It differs from `name` if the store cannot spell that, and until a commit. */
  readonly nameInStore: string;
  readonly constraints: readonly Kept<Constraint>[];
  readonly indexes: readonly Kept<Index>[];
  /** The keys, checks and foreign keys that pgspan made in the store. */
  readonly ownRules: readonly OwnRule[];
  /** The store's foreign keys that lead to it. */
  readonly referrers: readonly Referrer[];
  /** Its comment names a declaration. Without a `version` that could not be read. */
  readonly declaration?: { readonly id: string; readonly version?: string };
  /** Set while a transaction has changed it. */
  readonly draftId?: string;
  /** A subquery that gives the stored rows the columns which the transaction sees. */
  readonly reshaped?: string;
}

/** `stored` is the name of the store's key, check or foreign key that stands for the rule. */
export type Kept<Rule> = Rule & { readonly stored?: string };

export function kept<Rule extends Constraint | Index>(rule: Rule, stored?: string, isNative?: boolean): Kept<Rule> {
  return Object.assign({}, rule, { stored, isNative });
}

/** The name of a rule that pgspan made in the store, which holds a hash of its SQL. */
export const OWN_RULE = /^pgspan_[0-9a-f]{16}$/;

export interface OwnRule {
  readonly name: string;
  readonly kind: 'unique' | 'index' | 'check' | 'foreign';
}

export interface Referrer {
  /** The names of the child and of its constraint, as SQL shows them. */
  readonly table: string;
  readonly name: string;
  readonly stored: string;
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
  /** The store lacks its type and holds PostgreSQL's text for each value, so it can compute nothing from one. */
  readonly isKeptAsText?: boolean;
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

export function storedName({ nameInStore }: MysqlTable): string {
  return quoteIdentifier(nameInStore);
}

export const columnOf = fieldOf<MysqlColumn>;
