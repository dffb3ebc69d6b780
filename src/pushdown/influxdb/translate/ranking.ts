/** The first groups of many. The store ranks them over a subquery, and the groups of the first are then read as usual. */

import { present } from '../../../errors.js';
import type { Ranking } from '../../kit/ranking.js';
import { rankingOf } from '../../kit/ranking.js';
import type { Declined, Superset, WantedGroups } from '../../source.js';
import { declined, isDeclined, superset } from '../../source.js';
import type { Reference } from '../table.js';
import { isCount } from './folds.js';
import { asFloat, nameBeside, printFloat, printSelect, quoteName } from './influxql.js';
import type { Groups, InfluxQuery } from './query.js';
import { certainFields } from './query.js';

/** Each is a lookup in the second round. */
const MAX_CANDIDATES = 2000;

export function narrowGroups(query: InfluxQuery, wanted: WantedGroups): Superset<InfluxQuery> | Declined {
  const { groups, timeline } = query;
  if (!groups || groups.grid || timeline.length !== 1)
    return declined('InfluxDB ranks groups of tags in one range of time');
  const ranking = rankingOf(wanted, groups.outputs);
  if (isDeclined(ranking)) return ranking;
  const by = groups.measures.get(ranking.by.id);
  // The rarest groups mostly tie, and the store would choose among those by time.
  const isRanked = by?.timeline === timeline && !('column' in by) && (ranking.descending || !isCount(by));
  if (!isRanked || ('field' in by && !isCount(by) && by.field.type === 'boolean')) {
    return declined(`InfluxDB cannot order groups by ${ranking.by.name}`);
  }
  if (ranking.end.kind === 'count' && ranking.end.count * 2 > MAX_CANDIDATES)
    return declined('InfluxDB ranks fewer groups than that');
  return superset(
    { ...query, ranking },
    'if the groups are many, a first round ranks them, and only the first are read',
  );
}

/** How many groups the first round lists. */
export function candidatesOf({ end }: Ranking): number {
  return end.kind === 'count' ? Math.min(MAX_CANDIDATES, 5 * end.count + 50) : MAX_CANDIDATES;
}

/** The field whose values the ranking adds up or counts. For `count(*)` it stands for the points. */
export function rankedField({ table, timeline }: InfluxQuery, { measures }: Groups, { by }: Ranking): Reference {
  const aggregate = present(measures.get(by.id));
  return 'field' in aggregate
    ? aggregate.field
    : present(certainFields(table, present(timeline[0]))[0] ?? table.fields[0]);
}

/** Each row is a value and then the tags. Integers are summed as floats, which do not wrap around. */
export function rankedStatement(
  query: InfluxQuery,
  groups: Groups,
  ranking: Ranking,
  field = rankedField(query, groups, ranking),
): string {
  const { table, timeline } = query;
  const { by, descending, end } = ranking;
  const [aggregate, piece] = [present(groups.measures.get(by.id)), present(timeline[0])];
  const call = isCount(aggregate) ? `count(${field.text})` : `${aggregate.kind}(${asFloat(field)})`;
  const value = nameBeside(groups.tags);
  const inner = printSelect(table, [`${call} AS ${value}`], piece, { tags: groups.tags });
  const tags = groups.tags.map(({ key }) => quoteName(key));
  const list = `${descending ? 'top' : 'bottom'}(${[value, ...tags, candidatesOf(ranking)].join(', ')})`;
  if (end.kind === 'count') return `SELECT ${list} FROM (${inner})`;
  return `SELECT ${list} FROM (${inner}) WHERE ${value} ${descending ? '>=' : '<='} ${printFloat(eased(end.value, !descending))}`;
}

/** A little further in one direction, by more than a sum of floats can be off. */
export function eased(value: number, isUpward: boolean): number {
  return value + (isUpward ? 1e-9 : -1e-9) * Math.abs(value);
}
