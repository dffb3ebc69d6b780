import { isFloatType, isIntegerType, isNumberType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../aggregates.js';
import type { Call, Cast, Expr, Literal } from '../expression.js';
import { and, call, callWith, cast, literal, sql } from '../expression.js';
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
  const steps = arg && others.length === 0 && !own.order ? stepsOf(arg) : undefined;
  const column = steps?.at(-1)?.operand;
  if (!arg || !steps || !type || column?.kind !== 'column') return undefined;

  const over = (name: string, condition?: Expr): Measure => {
    const conditions = [own.filter, condition].flatMap((each) => each ?? []);
    return measure(name, [column], conditions.length > 0 ? and(conditions) : undefined);
  };
  const at = ({ column: value }: Measure): Expr => substitute(arg, new Map([[column.id, value]]));
  // Every step keeps or reverses the order of values. So the extremes come from the column's, as does any overflow.
  const [least, greatest] = [over('min'), over('max')];
  if (aggregate.extreme) {
    // NaN is above all numbers, before a step and after it.
    const top =
      aggregate.extreme < 0 && isFloatType(column.type)
        ? over('max', call('<', column, literal(present(column.type), 'NaN')))
        : greatest;
    const choice =
      aggregate.extreme < 0 ? sql`LEAST(${at(least)}, ${at(top)})` : sql`GREATEST(${at(least)}, ${at(top)})`;
    return { measures: [least, top], expr: { ...choice, type } };
  }
  if (!aggregate.adds || own.distinct) return undefined;

  const count = over('count');
  const sum = measure('sum', [isFloatType(column.type) ? cast(column, 'float8') : column], own.filter);
  const total = steps.reduceRight<Expr | undefined>(
    (inner, step) => inner && summed(step, inner, count.column),
    sum.column,
  );
  if (!total) return undefined;
  const value = aggregate.states ? aggregate.states.finish([total, count.column], type) : cast(total, type);
  if (!steps.some(({ expr }) => isIntegerType(expr.type))) return { measures: [sum, count], expr: value };
  const isInRange = and([least, greatest].map((extreme) => call('is not null', at(extreme))));
  return { measures: [sum, count, least, greatest], expr: call('case', isInRange, value, literal(type, null)) };
}

/** One operation on a value that comes from the column. */
interface Step {
  readonly expr: Call | Cast;
  readonly operand: Expr;
  /** The other argument, if it has one. */
  readonly constant?: Literal;
}

/** From the outermost in, if the expression is a monotonic function of one column of integers or floats. */
function stepsOf(expr: Expr): Step[] | undefined {
  if (expr.kind === 'column') return isIntegerType(expr.type) || isFloatType(expr.type) ? [] : undefined;
  if ((expr.kind !== 'call' && expr.kind !== 'cast') || !isNumberType(expr.type)) return undefined;
  const [operand, ...others] = expr.args.filter((arg) => arg.kind !== 'literal');
  const constant = expr.args.find((arg) => arg.kind === 'literal');
  const inner = operand && others.length === 0 ? stepsOf(operand) : undefined;
  return operand && inner && isMonotonic({ expr, operand, constant })
    ? [{ expr, operand, constant }, ...inner]
    : undefined;
}

function isMonotonic({ expr, operand, constant }: Step): boolean {
  // A cast that narrows can fail on NaN, or round.
  if (expr.kind === 'cast') return expr.type === 'float8' || (isIntegerType(operand.type) && expr.type !== 'float4');
  const number = Number(constant?.value ?? Number.NaN);
  if (!constant) return expr.name === '-' || expr.name === 'floor' || expr.name === 'ceil' || expr.name === 'round';
  if (!Number.isFinite(number) || !isNumberType(constant.type)) return false;
  if (expr.name === '+' || expr.name === '-') return true;
  return number !== 0 && (expr.name === '*' || (expr.name === '/' && expr.args[0] === operand));
}

/** The sum of a step's results, from the sum and the number of its operands. Undefined unless the step is linear. */
function summed({ expr, operand, constant }: Step, sum: Expr, count: Expr): Expr | undefined {
  if (expr.type === 'float4') return undefined;
  const type = expr.type === 'float8' ? 'float8' : 'numeric';
  const inner = cast(sum, type);
  if (expr.kind === 'cast') return inner;
  if (!constant) return expr.name === '-' ? call('-', literal(type, '0'), inner) : undefined;
  const factor = cast(constant, type);
  // A quotient of integers or of decimals is rounded in each row.
  if (expr.name === '/') return type === 'float8' ? call('/', inner, factor) : undefined;
  if (expr.name === '*') return call('*', inner, factor);
  if (type === 'float8' && Math.abs(Number(constant.value)) > MAX_FLOAT_OFFSET) return undefined;
  return callWith(
    expr.name,
    expr.args.map((arg) => (arg === operand ? inner : call('*', factor, cast(count, type)))),
  );
}
