import type { Column } from '../../../planner/expression.js';
import { isCall } from '../../../planner/expression.js';
import { declined, exact, isDeclined, type Translator } from '../../source.js';
import { columnOf, type Measurement } from '../table.js';
import { columnsOfPart, translateBins } from './bins.js';
import { printCondition } from './condition.js';
import { selectPoints } from './filter.js';
import { openingStatements } from './group-plan.js';
import { translateGrouping } from './grouping.js';
import { laterRoundsOf, plainColumns, translateHolistic } from './holistic.js';
import { narrowPoints, topStatements } from './narrowing.js';
import { planPoints } from './points.js';
import type { InfluxQuery } from './query.js';
import { narrowGroups, rankedStatement } from './ranking.js';
import { EVERY_POINT, intersection, type Timeline } from './timeline.js';

/** The store reads 10 MB of a form, and percent-encoding can triple a text. */
const MAX_CONDITION_BYTES = 3_000_000;
/** The store adds LIMIT and OFFSET in an `int`. */
const MAX_LIMIT = 2 ** 30;

const OVER_GROUPS = declined('InfluxDB cannot filter, sort or limit groups');
const OVER_LIMIT = declined('it comes after a limit');

export const translator: Translator<Measurement, InfluxQuery> = {
  scan: (table) => ({ table, timeline: EVERY_POINT }),

  filter(query, predicate) {
    if (query.groups || query.binned) return OVER_GROUPS;
    if (query.limit) return OVER_LIMIT;
    const answer = selectPoints(query.table, predicate);
    if (isDeclined(answer)) return answer;
    if (answer.kind === 'superset' && keepsEveryPoint(answer.query)) return declined(answer.reason);
    const narrowed = { ...query, timeline: intersection([query.timeline, answer.query]) };
    if (narrowed.timeline.some(({ condition }) => Buffer.byteLength(printCondition(condition)) > MAX_CONDITION_BYTES)) {
      return declined('the condition is too long for a request to InfluxDB');
    }
    return { ...answer, query: narrowed };
  },

  aggregate(query, grouping) {
    if (query.groups || query.binned) return declined('InfluxDB cannot group groups');
    if (query.limit) return OVER_LIMIT;
    const binned = grouping.keys.find(({ expr }) => isCall(expr, 'bin'));
    return binned ? translateBins(query, grouping, binned) : translateGrouping(query, grouping);
  },

  aggregateInRounds: translateHolistic,

  narrowGroups,

  narrowRows: narrowPoints,

  sort(query, [key, ...rest]) {
    if (query.groups || query.binned) return OVER_GROUPS;
    if (query.limit) return OVER_LIMIT;
    if (rest.length > 0 || columnOf(key?.expr)?.role !== 'time') return declined('InfluxDB sorts only by time alone');
    return exact({ ...query, descending: key?.descending });
  },

  limit(query, count, offset) {
    if (query.groups || query.binned) return OVER_GROUPS;
    if (query.limit) return OVER_LIMIT;
    if (count === undefined || count + offset > MAX_LIMIT) return declined('InfluxDB loses points under a bare OFFSET');
    return exact({ ...query, timeline: count === 0 ? [] : query.timeline, limit: { count, offset } });
  },

  explain: statementsOf,
};

function statementsOf(query: InfluxQuery, columns: readonly Column[]): readonly string[] {
  const { binned, groups, holistic, ranking, top } = query;
  if (binned) return binned.parts.flatMap((part) => statementsOf(part.query, columnsOfPart(binned, columns)));
  if (groups && ranking) return [rankedStatement(query, groups, ranking)];
  if (groups && holistic) {
    const opening = openingStatements(query, groups, plainColumns(query, columns));
    return [...opening, ...holistic.map((own) => `-- ${laterRoundsOf(own)}`)];
  }
  if (groups) return openingStatements(query, groups, columns);
  return top ? topStatements(query, top) : planPoints(query, columns).reads.map((read) => read.statement);
}

function keepsEveryPoint([piece]: Timeline): boolean {
  return EVERY_POINT.some(
    (all) => piece?.from === all.from && piece.to === all.to && piece.condition === all.condition,
  );
}
