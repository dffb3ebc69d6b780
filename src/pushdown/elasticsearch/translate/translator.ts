/** Offers each piece of work to every part of the table. Mostly there is one. */

import { present } from '../../../errors.js';
import { operandsOf } from '../../../planner/equivalence.js';
import { type Expr, fieldOf, type SortKey } from '../../../planner/expression.js';
import { type Aggregate, type Grouping, ONE_ROW } from '../../../planner/plan.js';
import { mapExpressions } from '../../../planner/traverse.js';
import {
  type Answer,
  type Declined,
  declined,
  type Exact,
  isDeclined,
  type PartialGroups,
  type Superset,
  type Translator,
} from '../../source.js';
import type { IndexTable } from '../table.js';
import { isHolistic } from './holistic.js';
import { uniform } from './offers.js';
import { partsOf } from './parts.js';
import type { Metric } from './query.js';
import { boundsMerged } from './ranking.js';
import { fieldsIn, localColumn, type Offer, offered, partsFor, scanOf, type TableQuery } from './table-query.js';
import { united } from './unite.js';

const APART = 'indices that map a column in different ways are asked apart';

export const translator: Required<Omit<Translator<IndexTable, TableQuery>, 'subtree'>> = {
  takesSubqueries: true,
  scan: scanOf,

  filter: (query, predicate) =>
    offered(query, [predicate], (own, local) => uniform.filter(own, local(predicate))) as Answer<TableQuery>,

  aggregate(query, grouping) {
    const offer: Offer = (own, local, isAlone) => {
      const answer = uniform.aggregate(own, localGrouping(grouping, local));
      return isAlone || isDeclined(answer) ? answer : { ...answer, kind: 'partial', reason: APART };
    };
    const mayBeRanked = grouping.keys.some(({ expr }) => fieldOf(expr)?.fewValues === false);
    return offered((mayBeRanked && asOnePart(query, grouping)) || query, exprsOf(grouping), offer) as
      | Exact<TableQuery>
      | PartialGroups<TableQuery>
      | Declined;
  },

  aggregateInRounds: (query, grouping) =>
    offered(asOnePart(query, grouping) ?? query, exprsOf(grouping), (own, local, isAlone) => {
      const answer = uniform.aggregateInRounds(own, localGrouping(grouping, local));
      return isAlone || isDeclined(answer) || present(answer.query.grouping).metrics.every(spansParts)
        ? answer
        : declined(APART);
    }) as Exact<TableQuery> | Declined,

  narrowGroups: (query, wanted) =>
    offered(query, [], (own) => uniform.narrowGroups(own, wanted)) as Superset<TableQuery> | Declined,

  narrowPartialGroups: (query, wanted) =>
    offered(query, [], (own) => {
      const answer = uniform.narrowGroups(own, wanted);
      if (isDeclined(answer)) return answer;
      return boundsMerged(present(answer.query.grouping))
        ? { ...answer, reason: 'each group of indices ranks its groups, until the first of them all are proved' }
        : declined('the first groups of some indices do not bound those of all');
    }) as Superset<TableQuery> | Declined,

  /** The first rows of a group are among the first of each part. */
  narrowRows(query, { keys, order, count }) {
    if (keys.length === 0 || query.table.objects) return undefined;
    return offered(query, [...keys, ...order.map(({ expr }) => expr)], (own, local) =>
      present(uniform.narrowRows(own, { keys: keys.map(local), order: localKeys(order, local), count })),
    ) as Superset<TableQuery> | Declined;
  },

  sort(query, keys, limit) {
    const exprs = keys.map(({ expr }) => expr);
    const sorted = { keys, most: limit ?? Number.POSITIVE_INFINITY };
    return offered({ ...query, sorted }, exprs, (own, local) => uniform.sort(own, localKeys(keys, local), limit)) as
      | Exact<TableQuery>
      | Declined;
  },

  limit: (query, count, offset) =>
    offered({ ...query, window: { count, offset } }, [], (own, _, isAlone) =>
      isAlone ? uniform.limit(own, count, offset) : uniform.limit(own, count && count + offset, 0),
    ) as Exact<TableQuery> | Declined,

  explain: (query, columns) =>
    partsFor(query, columns).flatMap(({ part, query: own }) =>
      uniform.explain(
        own,
        columns.map((column) => localColumn(part, column)),
      ),
    ),
};

/** Undefined unless the filters alone have made several parts. */
function asOnePart(query: TableQuery, grouping: Grouping): TableQuery | undefined {
  const isNeeded = query.parts.length > 1 && partsOf(query.table, fieldsIn(exprsOf(grouping))).length === 1;
  return isNeeded ? united(query) : undefined;
}

/** Whether the parts' figures for it can be put together. */
function spansParts(metric: Metric): boolean {
  return isHolistic(metric)
    ? metric.name === 'percentile' || metric.name === 'deviation'
    : !metric.name.startsWith('approx');
}

function exprsOf({ keys, measures }: Grouping): Expr[] {
  return [...keys.map(({ expr }) => expr), ...measures.flatMap(operandsOf)];
}

function localGrouping({ keys, measures }: Grouping, local: (expr: Expr) => Expr): Grouping {
  return mapExpressions({ kind: 'aggregate', input: ONE_ROW, keys, measures }, local) as Aggregate;
}

function localKeys(keys: readonly SortKey[], local: (expr: Expr) => Expr): SortKey[] {
  return keys.map((key) => ({ ...key, expr: local(key.expr) }));
}
