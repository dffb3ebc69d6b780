import { present } from '../../../errors.js';
import { output } from '../../../planner/plan.js';
import type { Declined, WantedRows } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { firstAttempt } from './aggregation.js';
import { translateGrouping } from './grouping.js';
import { orderingsOf, tieOf } from './order.js';
import type { FirstRows, Groups, HitsMetric, Key, Mirrored, Query } from './query.js';
import type { Selection } from './selection.js';
import { searchBody } from './selection.js';

/** The store's default for `index.max_inner_result_window`. */
export const MAX_ROWS_EACH = 100;

/** The same rows, of which the store will send the first of each group. */
export function withFirstRows(query: Query, { keys: exprs, order: sortKeys, count }: WantedRows): Query | Declined {
  if (count > MAX_ROWS_EACH) return declined(`the store gives at most ${MAX_ROWS_EACH} rows of each group`);
  const grouping = translateGrouping(query, { keys: exprs.map((expr) => output('key', expr)), measures: [] });
  if (isDeclined(grouping)) return grouping;
  if (firstAttempt(query.table, grouping).layout !== 'nested') return declined('it has too many keys');
  const order = orderingsOf(sortKeys);
  if (isDeclined(order)) return order;
  if (order.some(({ column }) => !column.mirror)) return declined('the store does not score the rows of a group');
  return { ...query, firstRows: { keys: grouping.keys, order, count } };
}

/** A grouping whose first metric is each group's hits. The others are there to have the sorted columns guarded. */
export function groupsOfHits({ keys, order, count }: FirstRows, selection: Selection): Groups {
  const { query: _, ...fetching } = searchBody({ ...selection, order });
  const { output, column } = present<Key>(keys[0]);
  const hits: HitsMetric = { output, name: 'hits', column, hits: { ...fetching, size: count } };
  const guarded = order.map((key, position): HitsMetric => {
    const strays = tieOf(key, position === order.length - 1)?.documents;
    return { output, name: 'hits', column: key.column as Mirrored, strays };
  });
  return { keys, metrics: [hits, ...guarded] };
}
