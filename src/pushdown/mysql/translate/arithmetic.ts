import { isFloatType, isIntegerType } from '../../../catalog/types.js';
import type { Call, Expr } from '../../../planner/expression.js';
import type { PrintTerm } from '../../../planner/sql/dialect.js';
import { columnOf } from '../table.js';
import { failingWhen } from './faults.js';

/** MySQL computes every integer in 64 bits. Times this, one overflows them just when it overflows its own type. */
const WIDENERS: Readonly<Record<string, bigint>> = { int2: 2n ** 48n, int4: 2n ** 32n };

/** An integer that fails, as it would in PostgreSQL, if it does not fit the type. */
export function fitted(integer: string, type: string | undefined): string {
  const factor = WIDENERS[type ?? ''];
  return factor ? `(${integer} * ${factor} DIV ${factor})` : integer;
}

/** The operand in the class of numbers that PostgreSQL computes `type` in. */
export function operandOf(expr: Expr, type: string | undefined, term: PrintTerm): string {
  const isPlain = expr.kind === 'literal' || columnOf(expr)?.isUnsigned === false;
  if (isIntegerType(type)) return isPlain || isArithmetic(expr) ? term(expr) : `CAST(${term(expr)} AS SIGNED)`;
  if (isFloatType(type)) return isFloatType(expr.type) ? term(expr) : `(${term(expr)} * 1e0)`;
  return term(expr);
}

export function isArithmetic(expr: Expr): boolean {
  return expr.kind === 'call' && '+-*/%'.includes(expr.name);
}

/** Whether it is printed with a check that repeats its operands. */
export function isChecked({ name, type, args }: Call): boolean {
  const constant = Math.abs(Number(args[1]?.kind === 'literal' ? args[1].value : Number.NaN));
  if (!isFloatType(type)) {
    if (name === '-') return args[1]?.type === 'int8' && !(constant < 2 ** 62);
    return (name === '/' || name === '%') && !(constant > 0);
  }
  return name === '/' || (name === '*' && !(constant >= 1) && !args.some((arg) => isIntegerType(arg.type)));
}

/** `scale` is that of a `numeric` result. */
export function arithmetic(call: Call, term: PrintTerm, scale: number | undefined): string {
  const { name, type } = call;
  const [a, b] = call.args.map((arg) => operandOf(arg, type, term));
  // A `numeric` without decimals may be an integer in the store, and overflow as one.
  if (type === 'numeric') return `(${scale === 0 ? `CAST(${a} AS DECIMAL(65, 0))` : a} ${name} ${b})`;

  let value = `(${a} ${name === '/' && isIntegerType(type) ? 'DIV' : name} ${b})`;
  if (isChecked(call)) {
    // MariaDB lets 0 minus the smallest integer wrap around.
    if (name === '-') value = failingWhen('overflow', `${a} = 0 AND ${b} = -9223372036854775808`, value);
    if (isFloatType(type)) value = failingWhen('underflow', `${value} = 0 AND ${a} <> 0 AND ${b} <> 0`, value);
    if (name === '/' || name === '%') value = failingWhen('divisionByZero', `${b} = 0 AND ${a} IS NOT NULL`, value);
  }
  return name === '%' ? value : fitted(value, type);
}
