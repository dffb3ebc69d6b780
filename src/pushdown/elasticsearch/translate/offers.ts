import { present } from '../../../errors.js';
import type { Column, Expr, SortKey } from '../../../planner/expression.js';
import type { Grouping } from '../../../planner/plan.js';
import { type JsonObject, printJson } from '../../kit/json/parse.js';
import type { Answer, PartialGroups, Superset, WantedGroups, WantedRows } from '../../source.js';
import { type Declined, declined, type Exact, exact, isDeclined, superset, type Translator } from '../../source.js';
import { SEARCH } from '../search-api.js';
import { type IndexColumn, type IndexTable, pathOf } from '../table.js';
import { aggregationOf, firstAttempt, MAX_GROUPS } from './aggregation.js';
import type { Condition } from './condition.js';
import { range } from './dsl.js';
import { conditionOf } from './filter.js';
import { groupsOfHits, withFirstRows } from './first-rows.js';
import { translateGrouping } from './grouping.js';
import { holisticMetricOf, isHolistic, laterRoundsOf } from './holistic.js';
import { overRows } from './objects.js';
import { orderingsOf } from './order.js';
import type { Groups, Query } from './query.js';
import { leadingGroups, mayTakeSecondRound, withRanking } from './ranking.js';
import { firstSearch, ofDocuments, searchBody, selectionOf, startsWithScroll } from './selection.js';

/** The store's default limits are 1,024 clauses and 20 levels. The rest is room for the guards. */
const MAX_CLAUSES = 800;
const MAX_DEPTH = 12;
/** Each page of a sorted scroll costs a pass over all the matches, so past this a sort in the engine is cheaper. */
const MAX_SORTED_ROWS = 1_000_000;

const AFTER_GROUPING = declined('the engine does this over the groups');
const TOO_LARGE = declined('the request would have more clauses than the store allows');

/** For indices that map the query's columns alike, and so take one request. */
export const uniform: Required<
  Omit<Translator<IndexTable, Query>, 'subtree' | 'takesSubqueries' | 'narrowPartialGroups'>
> = {
  scan: (table: IndexTable): Query => ({ table, filters: [], order: [], offset: 0 }),

  filter(query: Query, predicate: Expr): Answer<Query> {
    if (query.grouping) return AFTER_GROUPING;
    const answer = conditionOf(query.table, predicate);
    if (isDeclined(answer)) return answer;
    const condition = answer.query;
    const filters = (condition.kind === 'and' ? condition.terms : [condition]).reduce(withFilter, query.filters);
    return fits(filters) ? { ...answer, query: { ...query, filters } } : TOO_LARGE;
  },

  aggregate(query: Query, offered: Grouping): Exact<Query> | PartialGroups<Query> | Declined {
    if (query.grouping) return AFTER_GROUPING;
    const answer = withGrouping(query, translateGrouping(query, offered));
    const isByIndex = answer.kind === 'exact' && answer.query.grouping?.keys.some(({ constant }) => constant);
    return isByIndex ? { ...answer, kind: 'partial', reason: 'a constant field is grouped by index' } : answer;
  },

  aggregateInRounds(query: Query, offered: Grouping): Exact<Query> | Declined {
    const hasKeys = offered.keys.length > 0;
    const groups = translateGrouping(query, offered, (measure, filter) => holisticMetricOf(measure, filter, hasKeys));
    if (isDeclined(groups)) return groups;
    const isPlain = groups.keys.every(({ bins, isElement, constant }) => !bins && !isElement && !constant);
    const isNeeded =
      groups.metrics.some(isHolistic) && isPlain && firstAttempt(query.table, groups).layout === 'nested';
    return isNeeded ? withGrouping(query, groups) : declined('it takes no rounds, or has too many keys');
  },

  narrowGroups(query: Query, wanted: WantedGroups): Superset<Query> | Declined {
    const ranked = withRanking(query, wanted);
    if (isDeclined(ranked)) return ranked;
    const grouping = present(ranked.grouping);
    if (grouping.leadingKey) {
      const { name } = grouping.leadingKey.column;
      return superset(ranked, `a first round ranks the values of "${name}", and only the groups of the first are read`);
    }
    const second = mayTakeSecondRound(query.table, grouping) ? ', and if need be fetches those in a second round' : '';
    return superset(ranked, `the store ranks the groups until the first ones are proved${second}`);
  },

  narrowRows(query: Query, wanted: WantedRows): Superset<Query> | Declined | undefined {
    const narrowed = withFirstRows(query, wanted);
    return isDeclined(narrowed)
      ? narrowed
      : superset(narrowed, 'the store sends the first rows of each group, unless the groups are many');
  },

  sort(query: Query, keys: readonly SortKey[], limit: number | undefined): Exact<Query> | Declined {
    if (query.grouping) return AFTER_GROUPING;
    if (query.table.objects) return declined('the store sorts documents, not their objects');
    if (limit === undefined || limit > MAX_SORTED_ROWS) return declined('the store is slow to sort all rows');
    const order = orderingsOf(keys);
    return isDeclined(order) ? order : exact({ ...query, order });
  },

  limit(query: Query, count: number | undefined, offset: number): Exact<Query> | Declined {
    return query.grouping ? AFTER_GROUPING : exact({ ...query, count, offset });
  },

  explain(query: Query, columns: readonly Column[]): readonly string[] {
    const request = (endpoint: string, body: JsonObject): string[] => [
      `POST ${pathOf(query.table.target, endpoint)}\n${printJson(body)}`,
    ];
    const { table } = query;
    if (query.grouping) {
      const grouping = query.grouping.leadingKey ? leadingGroups(query.grouping) : query.grouping;
      const later = new Set(grouping.metrics.filter(isHolistic).map(laterRoundsOf));
      const attempt = { ...firstAttempt(table, grouping), maxTerms: later.size > 0 ? MAX_GROUPS : undefined };
      for (const { column, bins, isElement } of grouping.keys) {
        if (bins) later.add(`if a bucket of "${column.name}" spans two bins, a second round gives their exact edges`);
        if (isElement) later.add(`documents are fetched until their "${column.name}" is known to have no repeats`);
      }
      const { body } = aggregationOf(query, grouping, attempt);
      return request(SEARCH, overRows(table, body)).map((text) => [text, ...later].join('\n# '));
    }
    const fields = columns.map((column) => column.field as IndexColumn);
    const selection = ofDocuments(selectionOf(query, fields));
    if (query.firstRows) {
      const groups = groupsOfHits(query.firstRows, selection);
      return request(
        SEARCH,
        overRows(table, aggregationOf(query, groups, { ...firstAttempt(table, groups), maxTerms: MAX_GROUPS }).body),
      );
    }
    if (!startsWithScroll(selection)) return request(SEARCH, firstSearch(selection));
    return request(`${SEARCH}&scroll=1m`, { ...searchBody(selection), size: selection.table.pageSize });
  },
};

function withGrouping(query: Query, grouping: Groups | Declined): Exact<Query> | Declined {
  if (isDeclined(grouping)) return grouping;
  const conditions = [...query.filters, ...grouping.metrics.flatMap((metric) => metric.filter ?? [])];
  return fits(conditions) ? exact({ ...query, grouping }) : TOO_LARGE;
}

/** The two ends of a range of time become one clause, which the store answers from a narrow part of its index. */
function withFilter(filters: readonly Condition[], added: Condition): readonly Condition[] {
  if (added.kind !== 'leaf' || !added.span) return [...filters, added];
  const { field, bounds } = added.span;
  const position = filters.findIndex(
    (other) => other.kind === 'leaf' && other.span?.field === field && 'gte' in other.span.bounds !== 'gte' in bounds,
  );
  const other = filters[position];
  if (other?.kind !== 'leaf') return [...filters, added];
  return filters.with(position, {
    ...added,
    span: undefined,
    test: added.test && ((value) => Boolean(added.test?.(value) && other.test?.(value))),
    query: range(field, { ...other.span?.bounds, ...bounds }),
  });
}

function fits(conditions: readonly Condition[]): boolean {
  const depth = (condition: Condition): number =>
    condition.kind === 'leaf' ? 0 : 1 + condition.terms.reduce((deepest, term) => Math.max(deepest, depth(term)), 0);
  return conditions.every((condition) => depth(condition) <= MAX_DEPTH) && clausesIn(conditions) <= MAX_CLAUSES;
}

/** A leaf can be sent twice, once to select and once under a name, and an unsure one brings its gap along. */
function clausesIn(conditions: readonly Condition[]): number {
  return conditions.reduce((sum, condition) => {
    if (condition.kind !== 'leaf') return sum + clausesIn(condition.terms);
    const { should = [condition.query] } = (condition.query.bool ?? {}) as { should?: readonly unknown[] };
    return sum + 2 * should.length + (condition.unsure ? 4 : 0);
  }, 0);
}
