/** The parts of a table are asked by the names of their indices, which passes by whatever an alias would add. */

import type { SqlError } from '../../../errors.js';
import type { Feedback } from '../discover/feedback.js';
import type { IndexTable } from '../table.js';
import { allOf, anyOf, type Dsl, EVERYTHING, terms } from '../translate/dsl.js';
import type { Query } from '../translate/query.js';
import { staleTable } from './decoder.js';
import type { Reading } from './reading.js';

/** The queries with the filters that the table's aliases have now. */
export async function withAliasFilters(
  { freshness, feedback, context }: Reading,
  table: IndexTable,
  queries: readonly Query[],
): Promise<readonly Query[]> {
  const { aliases } = table;
  if (!aliases || queries.every((query) => query.table === table)) return queries;
  const now = await freshness.aliasesOf(table, context);
  const filterOf = (index: string): Dsl => {
    if (!Object.hasOwn(aliases, index)) return EVERYTHING;
    const entries = (aliases[index] ?? []).map((name) => now[index]?.aliases?.[name]);
    if (entries.some((entry) => !entry || entry.search_routing || (entry.filter && table.objects)))
      throw indivisible(feedback, table);
    return anyOf(entries.map((entry) => entry?.filter ?? EVERYTHING));
  };
  return queries.map((query) => {
    const byFilter = new Map<string, { filter: Dsl; indices: string[] }>();
    for (const index of Object.keys(query.table.indices)) {
      const filter = filterOf(index);
      const key = JSON.stringify(filter);
      byFilter.set(key, { filter, indices: [...(byFilter.get(key)?.indices ?? []), index] });
    }
    const clauses = [...byFilter.values()].map(({ filter, indices }) =>
      allOf([byFilter.size > 1 ? terms('_index', indices) : EVERYTHING, filter]),
    );
    return anyOf(clauses) === EVERYTHING
      ? query
      : { ...query, filters: [...query.filters, { kind: 'leaf', query: anyOf(clauses) }] };
  });
}

/** From the next plan on, the table is asked whole. */
export function indivisible(feedback: Feedback, table: IndexTable): SqlError {
  feedback.reportIndivisible(table);
  return staleTable(table, 'Its indices cannot be asked by their own names.');
}
