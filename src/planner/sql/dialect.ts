import type { Expr, SortKey } from '../expression.js';
import type { Fetched, Measure, Remote, Scan } from '../plan.js';
import { quoteIdentifier } from './quote.js';

/** Prints an operand, in parentheses unless it is a single term. */
export type PrintTerm = (expr: Expr) => string;

/**
 * Where a dialect differs from PostgreSQL's. A hook that returns undefined leaves the choice to the printer. The
 * printer prints whatever it is given, so a store checks a plan against its own allow-list first.
 */
export interface Dialect {
  identifier(name: string): string;
  /** The FROM item that reads a leaf, and the name in it of each of the leaf's columns. */
  leaf(plan: Scan | Remote | Fetched): { readonly from: string; readonly columns: readonly string[] };
  /** The result must be a single term. For a column, `standard` gives its qualified name. */
  expression?(expr: Expr, term: PrintTerm, standard: () => string): string | undefined;
  measure?(measure: Measure, term: PrintTerm): string | undefined;
  /** One or more items of an ORDER BY. */
  sortKey?(key: SortKey, term: PrintTerm): string | undefined;
  limit?(count: string | undefined, offset: string | undefined): string;
}

export function postgresDialect(leaf: Dialect['leaf']): Dialect {
  return { identifier: quoteIdentifier, leaf };
}
