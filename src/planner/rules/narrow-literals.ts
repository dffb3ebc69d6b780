import { isFloatType, isIntegerType, isTextType, type SqlType } from '../../catalog/types.js';
import { and, type Call, call, callWith, cast, type Expr, type Literal, literal, or } from '../expression.js';
import { locate, type Position } from '../number-line.js';
import { OPERATORS } from '../operators.js';
import type { Plan } from '../plan.js';
import { isRowWise, isVolatile } from '../traverse.js';
import { rewriteExpressions } from './rule.js';

/**
 * Gives the constants of comparisons and lists the type of what they are compared with: `n < 2.5` on an integer is
 * `n <= 2`. PostgreSQL's rules for mixed types are then applied here once, and in no translator.
 */
export function narrowLiterals(plan: Plan): Plan {
  return rewriteExpressions(plan, (expr) => {
    if (expr.kind !== 'call') return expr;
    const isList = expr.name === 'in' || expr.name === 'not in';
    if (!isList && !OPERATORS[expr.name].holdsWhen) return expr;
    const [given, ...items] = expr.args as [Expr, ...Expr[]];
    if (!items.every((item) => item.kind === 'literal')) return expr;
    const operand = isList && given.type === 'float4' ? given : withoutWidening(given, items);
    const { type } = operand;
    if (!type || type === 'unknown' || operand.kind === 'literal' || isVolatile(operand) || !isRowWise(operand))
      return expr;
    if (operand === given && items.every((item) => item.type === type && item.value !== null)) return expr;
    return (
      (isList ? narrowList(expr, operand, type, items) : narrowComparison(expr, operand, type, items[0] as Literal)) ??
      expr
    );
  });
}

/** Looks through a cast that keeps every value and their order. */
function withoutWidening(expr: Expr, items: readonly Literal[]): Expr {
  if (expr.kind !== 'cast' || items.some((item) => item.type === 'bpchar')) return expr;
  const [inner] = expr.args;
  const widensInteger = isIntegerType(inner.type) && (expr.type === 'int8' || expr.type === 'numeric');
  return widensInteger || (isTextType(inner.type) && isTextType(expr.type)) ? inner : expr;
}

/** A date or a timestamp beside a `timestamptz` is converted in the session's zone, which folding does. */
function isZoneless(type: SqlType, item: Literal): boolean {
  return type === 'timestamptz' && (item.type === 'date' || item.type === 'timestamp');
}

function narrowComparison({ name }: Call, operand: Expr, type: SqlType, item: Literal): Expr | undefined {
  if (isZoneless(type, item)) return call(name, operand, cast(item, type));
  const position = locate(item, type);
  if (!position) return undefined;
  if ('at' in position) return call(name, operand, position.at);
  const [whenLess, , whenGreater] = OPERATORS[name].holdsWhen as readonly boolean[];
  if (whenLess === whenGreater) return constantUnlessNull(operand, Boolean(whenLess));
  const bound = whenLess ? position.below : position.above;
  return bound ? call(whenLess ? '<=' : '>=', operand, bound) : constantUnlessNull(operand, false);
}

function constantUnlessNull(operand: Expr, value: boolean): Expr {
  const unknown = literal('bool', null);
  return value ? or([call('is not null', operand), unknown]) : and([call('is null', operand), unknown]);
}

function narrowList({ name }: Call, operand: Expr, type: SqlType, items: readonly Literal[]): Expr | undefined {
  const isIn = name === 'in';
  const present = items.filter((item) => item.value !== null);
  // A list is first cast to the common type of all its terms, which for a float4 operand rounds the constants.
  const rounds = type === 'float4' && items.length > 1 && !items.some((item) => item.type === 'float8');
  if (present.some((item) => item.type !== type && (rounds || isZoneless(type, item)))) {
    return callWith(name, [operand, ...items.map((item) => cast(item, type))]);
  }
  // One float makes floats of all the terms, which rounds large integers.
  const hasFloat = items.some((item) => isFloatType(item.type));
  if (isIntegerType(type) && hasFloat && items.some((item) => item.type !== 'float8')) return undefined;
  const positions = present.map((item) => locate(item, type));
  if (!positions.every((position): position is Position => position !== undefined)) return undefined;

  const members = positions.flatMap((position) => ('at' in position ? [position.at] : []));
  const test = members.length > 0 ? callWith(name, [operand, ...members]) : constantUnlessNull(operand, !isIn);
  if (present.length === items.length) return test;
  return (isIn ? or : and)([test, literal('bool', null)]);
}
