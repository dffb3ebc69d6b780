import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { gathered } from '../../kit/batches.js';
import { all, any } from '../../kit/condition.js';
import type { Reference } from '../table.js';
import type { Condition } from '../translate/condition.js';
import { opposite } from '../translate/condition.js';
import { isCount } from '../translate/folds.js';
import { printSelect, quoteName } from '../translate/influxql.js';
import { hasTags, isPresent } from '../translate/leaves.js';
import type { Groups, InfluxQuery } from '../translate/query.js';
import { presenceFields } from '../translate/query.js';
import { candidatesOf, eased, rankedField, rankedStatement } from '../translate/ranking.js';
import type { Timeline } from '../translate/timeline.js';
import { atAnyTime, intersection } from '../translate/timeline.js';
import { collect } from './each-group.js';
import { fieldsWithPoints, readGroups } from './groups.js';
import type { Ask } from './reader.js';

/** With fewer values than this in each tag, a second pass over the points costs more than sending all the groups. */
const MANY_VALUES = 1000;

const MANY_SEEN = new WeakSet<Reference>();

/** Every group that the query's ranking wants, and others. */
export async function* readRanked(
  ask: Ask,
  query: InfluxQuery,
  groups: Groups,
  columns: readonly Column[],
): AsyncGenerator<Row[]> {
  const rows = (await hasManyGroups(ask, query, groups)) && (await firstGroups(ask, query, groups, columns));
  if (rows) yield rows;
  else yield* readGroups(ask, query, groups, columns);
}

async function hasManyGroups(ask: Ask, { table }: InfluxQuery, { tags }: Groups): Promise<boolean> {
  if (tags.some((tag) => MANY_SEEN.has(tag))) return true;
  const statements = tags.map(
    ({ key }) => `SHOW TAG VALUES FROM ${table.from} WITH KEY = ${quoteName(key)} LIMIT 1 OFFSET ${MANY_VALUES}`,
  );
  const found = (await collect(ask, statements)).filter(({ values }) => values.length > 0);
  for (const { statement } of found) MANY_SEEN.add(present(tags[statement]));
  return found.length > 0;
}

/** Undefined when they cannot be proved to hold all the wanted ones. */
async function firstGroups(
  ask: Ask,
  query: InfluxQuery,
  groups: Groups,
  columns: readonly Column[],
): Promise<Row[] | undefined> {
  const ranking = present(query.ranking);
  const { by, descending, nullsFirst, end } = ranking;
  const aggregate = present(groups.measures.get(by.id));
  let field: Reference | undefined = rankedField(query, groups, ranking);
  if (aggregate.kind === 'points') field = await fieldOfEveryPoint(ask, query, field);
  else if (nullsFirst && !isCount(aggregate) && (await fieldsWithout(ask, query, field)).length > 0) field = undefined;
  if (!field) return undefined;
  // A group with no value has a count of 0, and is in no list.
  if (isCount(aggregate) && end.kind === 'threshold' && (end.value < 0 || (end.value === 0 && end.isIncluded)))
    return undefined;

  const listed = (await collect(ask, [rankedStatement(query, groups, ranking, field)])).flatMap(({ values }) => values);
  const isFull = listed.length === candidatesOf(ranking);
  if (isFull === (end.kind === 'threshold')) return undefined;
  const series = any(
    listed.map(([, , ...tags]) =>
      hasTags(
        query.table,
        groups.tags,
        tags.map((tag) => tag || null),
      ),
    ),
  );
  const rows = await gathered(readGroups(ask, ...narrowed(query, groups, series), [...columns, by]));
  const shown = rows.map((row) => row.slice(0, -1));
  if (end.kind === 'threshold') return shown;

  const values = listed.map(([, value]) => Number(value));
  const bound = eased(descending ? Math.min(...values) : Math.max(...values), descending);
  const isAhead = (value: Value = null): boolean =>
    value !== null && (descending ? Number(value) > bound : Number(value) < bound);
  const ahead = shown.filter((_, position) => isAhead(rows[position]?.at(-1)));
  return ahead.length >= end.count ? ahead : undefined;
}

/** Only a field that all the points which lack the first one have can be it. */
async function fieldOfEveryPoint(ask: Ask, query: InfluxQuery, first: Reference): Promise<Reference | undefined> {
  const [second] = await fieldsWithout(ask, query, first);
  if (!second) return first;
  return (await fieldsWithout(ask, query, second)).length === 0 ? second : undefined;
}

/** The fields of the points that lack this one, the most frequent first. */
async function fieldsWithout(ask: Ask, { table, timeline }: InfluxQuery, field: Reference): Promise<Reference[]> {
  const piece = present(timeline[0]);
  const others = presenceFields(table, piece, [field]);
  if (others.length === 0) return [];
  const condition = all([piece.condition, present(opposite(isPresent(table, field)))]);
  const calls = others.map(({ text }) => `count(${text})`);
  const [part] = await collect(ask, [printSelect(table, calls, { ...piece, condition })]);
  return fieldsWithPoints(others, part?.values[0]);
}

/** The same grouping over some of the series. Aggregates that shared their points still do. */
function narrowed(query: InfluxQuery, groups: Groups, series: Condition): [InfluxQuery, Groups] {
  const timelines = [query.timeline, ...[...groups.measures.values()].map(({ timeline }) => timeline)];
  const within = new Map(timelines.map((timeline) => [timeline, intersection([timeline, atAnyTime(series)])]));
  const narrow = <T extends { timeline: Timeline }>(own: T): T => ({
    ...own,
    timeline: present(within.get(own.timeline)),
  });
  return [narrow(query), { ...groups, measures: new Map([...groups.measures].map(([id, own]) => [id, narrow(own)])) }];
}
