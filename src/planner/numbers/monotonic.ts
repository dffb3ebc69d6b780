/** The operations that keep or reverse the order of numbers, computed to the last digit as PostgreSQL computes them. */

import type { Rounding } from '../../catalog/decimal.js';
import { Decimal } from '../../catalog/decimal.js';
import type { SqlType } from '../../catalog/types.js';
import { INTEGER_RANGES, isFloatType, isIntegerType, isNumberType } from '../../catalog/types.js';
import type { Expr } from '../expression.js';
import { constantText } from '../expression.js';
import { OPERATORS } from '../operators.js';
import type { Link } from './chain.js';

/** A float, or an exact number. A truth value is 0 or 1. */
export type Numeral = number | Decimal;

/** Undefined where PostgreSQL raises an error. */
export type Operation = (value: Numeral) => Numeral | undefined;

const FLOAT_ROUNDINGS: Readonly<Record<Rounding, (value: number) => number>> = {
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round: (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value)),
};

const DECIMAL_METHODS = { '+': 'plus', '-': 'minus', '*': 'times', '/': 'over' } as const;
const FLOAT_METHODS: Readonly<Record<keyof typeof DECIMAL_METHODS, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

export function isRounding(name: string): name is Rounding {
  return Object.hasOwn(FLOAT_ROUNDINGS, name);
}

/** Undefined for a link that is not monotonic, or is not modelled. */
export function operationOf({ expr, operand }: Link): Operation | undefined {
  if (!isNumberType(operand.type)) return undefined;
  if (expr.kind === 'cast') return isNumberType(expr.type) ? conversion(operand.type, expr.type) : undefined;
  const { name, type, args } = expr;
  const isFirst = args[0] === operand;
  const constants = args.filter((arg) => arg !== operand).map(numeralOf);
  if (!type || !constants.every((constant) => constant !== undefined)) return undefined;
  const [constant] = constants;

  if (isRounding(name) && isFirst) {
    const scale = Number(constant ?? 0);
    if (Math.abs(scale) > 100) return undefined;
    return (value) => (typeof value === 'number' ? FLOAT_ROUNDINGS[name](value) : value.rounded(name, scale));
  }
  if (constant === undefined) return undefined;
  if (name === 'width_bucket') return isFirst ? widthBucket(constants, args.slice(0, 3)) : undefined;
  const ordered = (value: Numeral): [Numeral, Numeral] => (isFirst ? [value, constant] : [constant, value]);
  const { holdsWhen } = OPERATORS[name];
  // An equality is true in the middle of the line, so each side of it is told apart.
  if (holdsWhen) {
    const [less, equal, greater] = holdsWhen;
    return (value) => {
      const order = compare(...ordered(value));
      return less === greater ? order : Number(order === 0 ? equal : order < 0 ? less : greater);
    };
  }
  if (name !== '+' && name !== '-' && name !== '*' && name !== '/') return undefined;
  if (!isNumberType(type) || (name === '/' && (!isFirst || Number(constant) === 0))) return undefined;
  return (value) => {
    const [a, b] = ordered(value);
    if (typeof a === 'number' || typeof b === 'number') return fitted(FLOAT_METHODS[name](Number(a), Number(b)), type);
    return fitted(name === '/' && isIntegerType(type) ? a.over(b, 0, 'trunc') : a[DECIMAL_METHODS[name]](b), type);
  };
}

function numeralOf(expr: Expr): Numeral | undefined {
  const decimal = isNumberType(expr.type) ? Decimal.parse(constantText(expr) ?? '') : undefined;
  return decimal && isFloatType(expr.type) ? fitted(Number(constantText(expr)), expr.type) : decimal;
}

function compare(a: Numeral, b: Numeral): number {
  return typeof a === 'number' || typeof b === 'number' ? Math.sign(Number(a) - Number(b)) : a.compare(b);
}

/** The value, if the type holds it. */
function fitted(value: Numeral, type: SqlType): Numeral | undefined {
  if (typeof value === 'number') {
    const held = type === 'float4' ? Math.fround(value) : value;
    return Number.isFinite(held) ? held : undefined;
  }
  if (!isIntegerType(type)) return value;
  const [least, most] = INTEGER_RANGES[type];
  return value.units >= least && value.units <= most ? value : undefined;
}

function conversion(from: SqlType, to: SqlType): Operation | undefined {
  // Passing through a double on the way would round twice.
  if (to === 'float4') return undefined;
  if (to === 'float8') return (value) => fitted(Number(value), to);
  return (value) => {
    if (typeof value !== 'number') return to === 'numeric' ? value : fitted(value.rounded('round'), to);
    if (to !== 'numeric') return fitted(new Decimal(BigInt(FLOAT_ROUNDINGS.round(value))), to);
    return significant(value, from === 'float4' ? 6 : 15);
  };
}

/** As C's `%g` prints it: a tie goes to the even digit, and trailing zeros are dropped. */
function significant(value: number, digits: number): Decimal | undefined {
  const [mantissa = '', exponent] = value.toExponential(100).split('e');
  const end = mantissa.indexOf('.') + digits;
  const isTieDown = /^[02468]50*$/.test(mantissa.slice(end - 1));
  const text = isTieDown ? `${mantissa.slice(0, end)}e${exponent}` : value.toExponential(digits - 1);
  return Decimal.parse(text.replace(/\.?0*e/, 'e'));
}

function widthBucket([low, high, count]: readonly Numeral[], operands: readonly Expr[]): Operation | undefined {
  if (low === undefined || high === undefined || typeof count !== 'object') return undefined;
  const [direction, buckets] = [compare(high, low), Number(count)];
  if (direction === 0 || !(buckets > 0 && buckets < 2 ** 31 - 1) || !Number.isFinite(Number(high) - Number(low))) {
    return undefined;
  }
  const isExact = operands.some(({ type }) => type === 'numeric') && !operands.some(({ type }) => isFloatType(type));
  return (given) => {
    const value = isExact ? given : Number(given);
    if (compare(value, low) === -direction) return 0;
    if (compare(value, high) !== -direction) return buckets + 1;
    if (typeof value === 'object' && typeof low === 'object' && typeof high === 'object') {
      return Number(value.minus(low).times(count).over(high.minus(low), 0, 'trunc')) + 1;
    }
    const share = (Number(value) - Number(low)) / (Number(high) - Number(low));
    return Math.min(buckets, Math.trunc(buckets * share) + 1);
  };
}
