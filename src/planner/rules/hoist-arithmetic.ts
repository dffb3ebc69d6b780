import { isFloatType, isIntegerType, isNumberType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../aggregates.js';
import type { Expr, Literal } from '../expression.js';
import { and, call, cast, isCall, literal, sql } from '../expression.js';
import type { Link } from '../numbers/chain.js';
import { chainOf } from '../numbers/chain.js';
import { finishSum, isWidening, linearSum } from '../numbers/linear.js';
import { isRounding } from '../numbers/monotonic.js';
import type { MeasureRewrite } from '../partial-aggregation.js';
import { withMeasures } from '../partial-aggregation.js';
import type { Measure, Plan } from '../plan.js';
import { measure } from '../plan.js';
import { substitute } from '../traverse.js';
import type { RuleContext } from './rule.js';

/**
 * Subtracting a sum of floats from a constant loses the digits that they share. Up to this size that leaves an average
 * right to about 1e-13, which covers `1 - free`, `100 - idle` and `kelvin - 273.15`.
 */
const MAX_FLOAT_OFFSET = 1000;

/**
 * Aggregates a column, and does the arithmetic on the result: `sum(kb * 1024)` is `sum(kb) * 1024`. A store that will
 * not compute for each row can then still aggregate.
 */
export function hoistArithmetic(plan: Plan, { stores }: RuleContext): Plan {
  if (plan.kind !== 'aggregate' || (plan.input.kind !== 'scan' && plan.input.kind !== 'filter')) return plan;
  const isTaken = (measures: readonly Measure[]): boolean => {
    const { input } = plan;
    return stores.groupingOf({ kind: 'aggregate', input, keys: [], measures })?.keys.length === 0;
  };
  const hoisted = plan.measures.map((own) => {
    const result = hoist(own);
    return result && !isTaken([own]) && isTaken(result.measures) ? result : undefined;
  });
  if (!hoisted.some(Boolean) || stores.answersWhole(plan)) return plan;
  return withMeasures(plan, hoisted);
}

function hoist(own: Measure): MeasureRewrite | undefined {
  const [arg, ...others] = own.args;
  const { type } = own.column;
  const aggregate = aggregateNamed(own.name);
  const chain = arg && others.length === 0 && !own.order ? chainOf(arg) : undefined;
  if (!arg || !chain?.links.length || !chain.links.every(isMonotonic) || !type) return undefined;
  const { column, links } = chain;

  const over = (name: string, condition?: Expr): Measure => {
    const conditions = [own.filter, condition].flatMap((each) => each ?? []);
    return measure(name, [column], conditions.length > 0 ? and(conditions) : undefined);
  };
  const at = ({ column: value }: Measure): Expr => substitute(arg, new Map([[column.id, value]]));
  // Every link keeps or reverses the order of values. So the extremes come from the column's, as does any overflow.
  const [least, greatest] = [over('min'), over('max')];
  if (aggregate.extreme) {
    // NaN is above all numbers, before a link and after it.
    const top =
      aggregate.extreme < 0 && !isIntegerType(column.type)
        ? over('max', call('<', column, literal(present(column.type), 'NaN')))
        : greatest;
    const choice =
      aggregate.extreme < 0 ? sql`LEAST(${at(least)}, ${at(top)})` : sql`GREATEST(${at(least)}, ${at(top)})`;
    return { measures: [least, top], expr: { ...choice, type } };
  }
  if (!aggregate.adds || own.distinct) return undefined;

  const count = over('count');
  const sum = measure('sum', [isFloatType(column.type) ? cast(column, 'float8') : column], own.filter);
  const total = links.some(addsLargeFloat)
    ? undefined
    : linearSum(arg, { sumOf: () => sum.column, count: count.column });
  if (!total) return undefined;
  const value = finishSum(own, total, count.column);
  if (!links.some(({ expr }) => isIntegerType(expr.type))) return { measures: [sum, count], expr: value };
  const isInRange = and([least, greatest].map((extreme) => call('is not null', at(extreme))));
  return { measures: [sum, count, least, greatest], expr: call('case', isInRange, value, literal(type, null)) };
}

function constantOf({ expr }: Link): Literal | undefined {
  return expr.args.find((arg) => arg.kind === 'literal');
}

function isMonotonic(link: Link): boolean {
  const [{ expr, operand }, constant] = [link, constantOf(link)];
  if (!isNumberType(expr.type)) return false;
  if (expr.kind === 'cast') return isWidening(expr);
  const number = Number(constant?.value ?? Number.NaN);
  if (!constant) return isRounding(expr.name);
  if (!Number.isFinite(number) || !isNumberType(constant.type)) return false;
  if (expr.name === '+' || expr.name === '-') return true;
  return number !== 0 && (expr.name === '*' || (expr.name === '/' && expr.args[0] === operand));
}

function addsLargeFloat(link: Link): boolean {
  const { expr } = link;
  const adds = expr.type === 'float8' && (isCall(expr, '+') || isCall(expr, '-'));
  return adds && Math.abs(Number(constantOf(link)?.value)) > MAX_FLOAT_OFFSET;
}
