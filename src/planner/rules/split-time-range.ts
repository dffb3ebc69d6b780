import { formatInstant, isUtc } from '../../catalog/time.js';
import { argsOf, call, type Expr, literal, newColumn, or } from '../expression.js';
import { stage } from '../partial-aggregation.js';
import { columnsOf, filter, type Plan } from '../plan.js';
import { earliest } from '../time/earliest.js';
import { type Step, stepOf } from '../time/steps.js';
import { STANDARD_TIME_SECONDS } from '../time/zones.js';
import { expressionsOf, mapExpressions, substitute } from '../traverse.js';
import { pushFilters } from './push-filters.js';
import type { RuleContext } from './rule.js';

const CUT_SECONDS = STANDARD_TIME_SECONDS + 30 * 86_400;

/**
 * An hour in Berlin is an hour in UTC only since local mean time ended, and `trunc` is `floor` only since the epoch.
 * When no filter rules out older rows, they are read apart, so that all others can still be grouped into wide buckets.
 */
export function splitTimeRange(plan: Plan, { timeZone, stores }: RuleContext): Plan {
  if (plan.kind !== 'aggregate' || (plan.input.kind !== 'scan' && plan.input.kind !== 'filter')) return plan;
  /** A store that lacks a zone's calendar is asked for even buckets in its place. */
  const isRefined = ({ column, grid }: Step): boolean => {
    if (grid.unit === 'micros' || isUtc(grid.zone)) return false;
    const keys = stores.groupingOf(plan)?.keys ?? [];
    return keys.some(({ expr }) => expr.kind === 'bucket' && expr.args[0] === column && expr.grid.unit === 'micros');
  };
  const needsCut = (expr: Expr): Step[] => {
    const modern = stepOf(expr, { timeZone, since: CUT_SECONDS });
    if (!modern) return argsOf(expr).flatMap(needsCut);
    const since = earliest(modern.column, plan.input);
    if (since >= STANDARD_TIME_SECONDS + 86_400) return [];
    const uncut = stepOf(expr, { timeZone, since });
    return !uncut || isRefined(uncut) ? [modern] : [];
  };
  const [step] = [...expressionsOf(plan), ...expressionsOf(plan.input)].flatMap(needsCut);
  if (!step || !plan.measures.every(stage) || stores.answersWhole(plan)) return plan;

  const [{ column }, cut] = [step, literal('timestamptz', formatInstant(CUT_SECONDS, 0))];
  const narrowed = (term: Expr): Plan => pushFilters(filter(plan.input, [term]));
  const recent = narrowed(call('>=', column, cut));
  if (!stores.groupingOf({ ...plan, input: recent })) return plan;
  const older = narrowed(or([call('<', column, cut), call('is null', column)]));
  const own = columnsOf(plan.input);
  const columns = own.map(({ name, type }) => newColumn(name, type));
  const renames = new Map(own.map(({ id }, index) => [id, columns[index] as Expr]));
  const input: Plan = { kind: 'setOperation', operation: 'union', all: true, left: recent, right: older, columns };
  return mapExpressions({ ...plan, input }, (expr) => substitute(expr, renames));
}
