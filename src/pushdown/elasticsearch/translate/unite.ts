/**
 * Rankings and rounds work best on one list of groups. So where only the filters' columns are mapped in several ways, one
 * request goes to all the indices, with each such filter spelled for each of them.
 */

import { all, leavesOf } from '../../kit/condition.js';
import { exact, isDeclined } from '../../source.js';
import { candidates, type Leaf } from './condition.js';
import { allOf, anyOf, terms } from './dsl.js';
import { uniform } from './offers.js';
import { offered, type PartQuery, scanOf, type TableQuery } from './table-query.js';

/** The same filters as a query of one part. Undefined if they cannot be. */
export function united(given: TableQuery): TableQuery | undefined {
  const scan = scanOf(given.table);
  // Each part still has to show that it has no list where a value is compared, and only it knows which field to count.
  const guard = offered(given, [], (own) => uniform.aggregate(own, { keys: [], measures: [] }));
  if (given.table.objects || scan.parts.length > 1 || isDeclined(guard)) return undefined;

  let query = scan;
  for (const { exprs, offer } of given.taken) {
    const alone = offered(scan, exprs, offer);
    if (alone.kind !== 'exact') return undefined;
    const { parts } = alone.query;
    const leaf = parts.length > 1 ? leafOf(parts) : undefined;
    if (parts.length > 1 && !leaf) return undefined;
    const next = leaf
      ? offered(query, [], (own) => exact({ ...own, filters: [...own.filters, leaf] }))
      : offered(query, exprs, offer);
    if (next.kind !== 'exact') return undefined;
    query = next.query;
  }
  return { ...query, guard: guard.query };
}

/** A shard drops the clauses for other indices before it reads them. */
function leafOf(parts: readonly PartQuery[]): Leaf | undefined {
  const leaves = parts.flatMap(({ query }) => query.filters).flatMap(leavesOf);
  if (leaves.some(({ unsure, costly, nearest }) => unsure || costly || nearest)) return undefined;
  const clauses = parts.map(({ query: { table, filters } }) =>
    allOf([terms('_index', Object.keys(table.indices)), candidates(all(filters))]),
  );
  return { kind: 'leaf', query: anyOf(clauses) };
}
