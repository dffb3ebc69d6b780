import type { Expr, SortKey } from '../expression.js';
import type { Fetched, Measure, Remote, Scan } from '../plan.js';
import { quoteIdentifier } from './quote.js';

/** Prints an operand, in parentheses unless it is a single term. */
export type PrintTerm = (expr: Expr) => string;

/** The name of a column that is read straight from its table, where an index may serve it. Else undefined. */
export type StoredName = (expr: Expr) => string | undefined;

/**
 * Where a dialect differs from PostgreSQL's. A hook that returns undefined leaves the choice to the printer. The
 * printer prints whatever it is given, so a store checks a plan against its own allow-list first.
 */
export interface Dialect {
  identifier(name: string): string;
  /** The FROM item that reads a leaf, and the name in it of each of the leaf's columns. */
  leaf(plan: Scan | Remote | Fetched): { readonly from: string; readonly columns: readonly string[] };
  /** The result must be a single term. For a column, `standard` gives its qualified name. */
  expression?(expr: Expr, term: PrintTerm, standard: () => string, stored: StoredName): string | undefined;
  /**
   * Tests that hold wherever this condition does, and that an index can answer. They are put beside it in WHERE and
   * ON, under AND and OR only, where false and NULL mean the same.
   */
  indexTests?(condition: Expr, term: PrintTerm, stored: StoredName): readonly string[];
  /** An item of GROUP BY or PARTITION BY. */
  groupKey?(expr: Expr, term: PrintTerm): string | undefined;
  measure?(measure: Measure, term: PrintTerm): string | undefined;
  /** One or more items of an ORDER BY. */
  sortKey?(key: SortKey, term: PrintTerm): string | undefined;
  limit?(count: string | undefined, offset: string | undefined): string;
  /** The dialect has no word that asks for a WITH query to be computed once. */
  readonly lacksMaterialized?: boolean;
}

export function postgresDialect(leaf: Dialect['leaf']): Dialect {
  return { identifier: quoteIdentifier, leaf };
}
