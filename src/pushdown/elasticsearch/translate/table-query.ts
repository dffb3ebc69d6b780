import { present } from '../../../errors.js';
import { type Column, type Expr, fieldOf, type SortKey } from '../../../planner/expression.js';
import { columnsIn, rewriteExpr } from '../../../planner/traverse.js';
import { type Answer, declined, isDeclined, type PartialGroups } from '../../source.js';
import type { IndexColumn, IndexTable } from '../table.js';
import { type Part, partsOf } from './parts.js';
import type { Query } from './query.js';

/**
 * What is asked of a table: a query for each of its parts. Which parts it has depends on the columns that it uses, so it
 * keeps the offers that it took, to make them again to finer parts.
 */
export interface TableQuery {
  readonly table: IndexTable;
  readonly parts: readonly PartQuery[];
  /** The columns that the offers read. */
  readonly used: readonly IndexColumn[];
  readonly taken: readonly { readonly exprs: readonly Expr[]; readonly offer: Offer; readonly isExact: boolean }[];
  /** A query that is run beside this one, only for the checks that it makes. */
  readonly guard?: TableQuery;
  /** By which the rows of several parts are merged, and how many of the first are needed. */
  readonly sorted?: { readonly keys: readonly SortKey[]; readonly most: number };
  readonly window?: { readonly offset: number; readonly count?: number };
}

export interface PartQuery {
  readonly part: Part;
  readonly query: Query;
}

export type Outcome<Q> = Answer<Q> | PartialGroups<Q>;

/** `local` gives an expression over the part's own columns. `isAlone` tells whether the part is the whole table. */
export type Offer = (query: Query, local: (expr: Expr) => Expr, isAlone: boolean) => Outcome<Query>;

export function scanOf(table: IndexTable): TableQuery {
  return { table, parts: partsOf(table, []).map(scanOfPart), used: [], taken: [] };
}

function scanOfPart(part: Part): PartQuery {
  return { part, query: { table: part.table, filters: [], order: [], offset: 0 } };
}

/** Makes an offer, which reads these expressions, to every part. The outcome is the least good of theirs. */
export function offered(given: TableQuery, exprs: readonly Expr[], offer: Offer): Outcome<TableQuery> {
  const used = [...new Set([...given.used, ...fieldsIn(exprs)])];
  const before = inParts(given, partsOf(given.table, used));
  if (!before) return declined('the indices map its columns in too many ways');
  const outcomes = before.map(({ part, query }) => offer(query, localTo(part), before.length === 1));
  const worst = outcomes.find(isDeclined) ?? outcomes.find(({ kind }) => kind !== 'exact') ?? present(outcomes[0]);
  if (isDeclined(worst)) return worst;
  const parts = before.map(({ part }, n) => ({ part, query: (outcomes[n] as typeof worst).query }));
  const taken = [...given.taken, { exprs, offer, isExact: worst.kind === 'exact' }];
  return { ...worst, query: { ...given, used, parts, taken } };
}

export function fieldsIn(exprs: readonly Expr[]): IndexColumn[] {
  return [...columnsIn(exprs).values()].flatMap((column) => fieldOf<IndexColumn>(column) ?? []);
}

/** The parts to read for these columns of the result. */
export function partsFor(query: TableQuery, columns: readonly Column[]): readonly PartQuery[] {
  const isGrouped = query.parts.some((part) => part.query.grouping);
  const fetched = isGrouped ? [] : columns.flatMap((column) => fieldOf<IndexColumn>(column) ?? []);
  return present(inParts(query, partsOf(query.table, query.used, fetched)), 'a query for each part');
}

/** The same query of other parts. Undefined if one of them does less than was promised. */
export function inParts(
  query: TableQuery,
  parts: readonly Part[],
  isAlone = parts.length === 1,
): readonly PartQuery[] | undefined {
  if (parts.length === query.parts.length && parts.every((part, n) => part === query.parts[n]?.part))
    return query.parts;
  const made: PartQuery[] = [];
  for (const part of parts) {
    let own = scanOfPart(part).query;
    for (const { offer, isExact } of query.taken) {
      const outcome = offer(own, localTo(part), isAlone);
      if (isDeclined(outcome) || (isExact && outcome.kind !== 'exact')) return undefined;
      own = outcome.query;
    }
    made.push({ part, query: own });
  }
  return made;
}

export function localColumn({ columnOf }: Part, column: Column): Column {
  const field = fieldOf<IndexColumn>(column);
  const own = field && columnOf(field);
  return own === field ? column : { ...column, field: own };
}

function localTo(part: Part): (expr: Expr) => Expr {
  return (expr) => rewriteExpr(expr, (node) => (node.kind === 'column' ? localColumn(part, node) : node));
}
