import { isIntegerType, isNumberType } from '../../catalog/types.js';
import type { Call, Cast, Column, Expr } from '../expression.js';

/** One operation on a value that comes from a column. Its other arguments are constants. */
export interface Link {
  readonly expr: Call | Cast;
  readonly operand: Expr;
}

/** An expression as the operations that lead to it from one column of numbers. */
export interface Chain {
  readonly column: Column;
  /** The first is applied to the column. */
  readonly links: readonly Link[];
}

export function chainOf(expr: Expr): Chain | undefined {
  if (expr.kind === 'column') return isNumberType(expr.type) ? { column: expr, links: [] } : undefined;
  if (expr.kind !== 'call' && expr.kind !== 'cast') return undefined;
  const [operand, ...others] = expr.args.filter((arg) => arg.kind !== 'literal');
  const inner = operand && others.length === 0 ? chainOf(operand) : undefined;
  return operand && inner && { column: inner.column, links: [...inner.links, { expr, operand }] };
}

/** Looks through a cast of an integer to a type that holds any integer, and of either kind of number to `float8`. */
export function withoutWidening(expr: Expr): Expr {
  if (expr.kind !== 'cast') return expr;
  const [operand] = expr.args;
  const widensInteger = isIntegerType(operand.type) && (expr.type === 'int8' || expr.type === 'numeric');
  return widensInteger || (expr.type === 'float8' && (isIntegerType(operand.type) || operand.type === 'float4'))
    ? operand
    : expr;
}
