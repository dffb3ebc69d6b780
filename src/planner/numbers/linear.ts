/** Sums of linear arithmetic, from the sums of the columns that it reads. */

import { isFloatType, isIntegerType, isNumberType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../aggregates.js';
import type { Cast, Column, Expr } from '../expression.js';
import { argsOf, call, cast, constantText } from '../expression.js';
import type { Measure } from '../plan.js';

/** How the sums are found. `count` is the number of rows that are summed. */
export interface Summands {
  sumOf(column: Column): Expr;
  readonly count: Expr;
}

/** The sum of an expression over some rows. Undefined unless it is linear, with no rounding in each row. */
export function linearSum(expr: Expr, summands: Summands): Expr | undefined {
  if (expr.kind === 'column') return isNumberType(expr.type) ? summands.sumOf(expr) : undefined;
  if (!isNumberType(expr.type) || (expr.type === 'float4' && expr.kind !== 'literal')) return undefined;
  const type = isFloatType(expr.type) ? 'float8' : 'numeric';
  const isConstant = (arg: Expr): boolean => Number.isFinite(Number(constantText(arg) ?? Number.NaN));
  const summed = (arg: Expr): Expr | undefined => {
    if (isConstant(arg)) return call('*', cast(arg, type), cast(summands.count, type));
    const sum = linearSum(arg, summands);
    return sum && cast(sum, type);
  };
  if (expr.kind === 'cast') return isWidening(expr) ? summed(expr.args[0]) : undefined;
  const [left, right] = argsOf(expr);
  if (expr.kind !== 'call' || !left || !right) return undefined;
  const { name } = expr;
  if (name === '+' || name === '-') {
    const [a, b] = [summed(left), summed(right)];
    return a && b && call(name, a, b);
  }
  const [operand, factor] = name === '*' && isConstant(left) ? [right, left] : [left, right];
  // A quotient of integers or of decimals is rounded in each row.
  const scales =
    isConstant(factor) && (name === '*' || (name === '/' && type === 'float8' && Number(constantText(factor)) !== 0));
  const sum = scales ? summed(operand) : undefined;
  return sum && call(name, sum, cast(factor, type));
}

/** A cast that can neither fail on NaN nor round by more than a double does. */
export function isWidening({ type, args: [operand] }: Cast): boolean {
  return type === 'float8' || (isIntegerType(operand.type) && type !== 'float4');
}

/** `sum` or `avg` as a measure has it, from the total and the number of its values. */
export function finishSum({ name, column: { type } }: Measure, total: Expr, count: Expr): Expr {
  const { states } = aggregateNamed(name);
  return states ? states.finish([total, count], present(type)) : cast(total, present(type));
}
