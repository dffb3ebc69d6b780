import { isFloatType, isIntegerType, isNumberType, isTextType } from '../../../catalog/types.js';
import { type Call, constantText, contains, type Expr } from '../../../planner/expression.js';
import type { OperatorName } from '../../../planner/operators.js';
import type { PrintTerm } from '../../../planner/sql/dialect.js';
import { patternTest } from '../../kit/patterns/index.js';
import { DEPENDS_ON_SESSION, type DeclineReason, mixesZones, unless } from '../../relational/translate/allow-list.js';
import { arithmetic, fitted, isChecked, operandOf } from './arithmetic.js';
import type { Decimals } from './decimals.js';

/** An operator or function that MySQL can compute exactly. */
interface Spelling {
  /** The operands for which it cannot. */
  whyNot?(call: Call): DeclineReason;
  /** One term. Without this it is written as in PostgreSQL. */
  print?(call: Call, term: PrintTerm, decimals: Decimals): string;
}

/** Prints a call from its printed operands. */
const from =
  (print: (...operands: string[]) => string): Spelling['print'] =>
  ({ args }, term) =>
    print(...args.map(term));

/** The types within which MySQL compares as PostgreSQL does. */
function familyOf({ type }: Expr): string | undefined {
  if (isNumberType(type)) return 'number';
  if (isTextType(type)) return 'text';
  if (type === 'date') return 'timestamp';
  return type === 'jsonb' || type === 'unknown' ? undefined : type;
}

export function incomparable(exprs: readonly Expr[]): DeclineReason {
  if (mixesZones(exprs)) return DEPENDS_ON_SESSION;
  const families = new Set(exprs.map(familyOf));
  return unless(families.size <= 1 && !families.has(undefined), `the store compares ${exprs[0]?.type} differently`);
}

/** Beside a float PostgreSQL rounds an integer to one, where the store would turn a constant float into an integer. */
const comparison = (print: (a: string, b: string) => string): Spelling => ({
  whyNot: ({ args }) => incomparable(args),
  print: ({ args }, term) => {
    const type = args.some((arg) => isFloatType(arg.type)) ? 'float8' : undefined;
    const [a, b] = args.map((arg) => operandOf(arg, type, term)) as [string, string];
    return print(a, b);
  },
});

/** A list with a float in it is compared as floats throughout in PostgreSQL, but pair by pair in MariaDB. */
const list: Spelling = {
  whyNot: ({ args }) =>
    incomparable(args) ??
    unless(
      args.every(({ type }) => type === args[0]?.type) || !args.some(({ type }) => isFloatType(type)),
      'the store compares a list of mixed numbers differently',
    ),
};

const like: Spelling = {
  whyNot: ({ name, args }) => {
    const pattern = constantText(args[1]);
    return unless(pattern !== undefined && Boolean(patternTest(name, pattern)?.pattern), 'its pattern is no constant');
  },
};

/** Each check repeats its operands, so the text would grow as a power of their depth. */
function checkDepth(expr: Expr): number {
  if (!('args' in expr)) return 0;
  const below = expr.args.reduce((most, arg) => Math.max(most, checkDepth(arg)), 0);
  return below + Number(expr.kind === 'call' && '-*/%'.includes(expr.name) && isChecked(expr));
}

const calculation: Spelling = {
  whyNot: (call) =>
    unless(
      call.args.every(({ type }) => isNumberType(type)),
      'the store adds to dates differently',
    ) ??
    unless(call.type !== 'float4', 'the store has no arithmetic in single precision') ??
    unless(checkDepth(call) <= 3, 'it is nested too deeply to check for errors'),
  print: (call, term, decimals) => arithmetic(call, term, decimals.of(call)?.scale),
};

/** The store gives the results one type in its own way, which matches where they have one already or are numbers. */
const choice = (results: (args: readonly Expr[]) => readonly Expr[]): Spelling => ({
  whyNot: ({ args, type }) => {
    const widens = type !== 'float4' && (isNumberType(type) || isTextType(type));
    const isSame = results(args).every((result) => result.type === type || result.type === 'unknown');
    return unless(type !== 'jsonb' && (widens || isSame), `the store would not give its results the type ${type}`);
  },
});

const FIELDS: Readonly<Record<string, (operand: string) => string>> = {
  year: (operand) => `YEAR(${operand})`,
  quarter: (operand) => `QUARTER(${operand})`,
  month: (operand) => `MONTH(${operand})`,
  day: (operand) => `DAYOFMONTH(${operand})`,
  doy: (operand) => `DAYOFYEAR(${operand})`,
  dow: (operand) => `(DAYOFWEEK(${operand}) - 1)`,
  isodow: (operand) => `(WEEKDAY(${operand}) + 1)`,
  hour: (operand) => `HOUR(${operand})`,
  minute: (operand) => `MINUTE(${operand})`,
};

const formatted = (format: string) => (operand: string) => `CAST(DATE_FORMAT(${operand}, '${format}') AS DATETIME)`;

/** The start of the unit that a DATETIME falls in. */
export const TRUNCATIONS: Readonly<Record<string, (operand: string) => string>> = {
  year: formatted('%Y-01-01'),
  quarter: (operand) => `(${formatted('%Y-01-01')(operand)} + INTERVAL (QUARTER(${operand}) - 1) QUARTER)`,
  month: formatted('%Y-%m-01'),
  week: (operand) => `(${formatted('%Y-%m-%d')(operand)} - INTERVAL WEEKDAY(${operand}) DAY)`,
  day: formatted('%Y-%m-%d'),
  hour: formatted('%Y-%m-%d %H:00:00'),
  minute: formatted('%Y-%m-%d %H:%i:00'),
  second: formatted('%Y-%m-%d %H:%i:%s'),
};

const unitOf = ({ args }: Call): string => constantText(args[0])?.toLowerCase() ?? '';

const byUnit = (units: typeof FIELDS): Spelling => ({
  whyNot: (call) => {
    const type = call.args[1]?.type;
    const isKnown = Object.hasOwn(units, unitOf(call)) && !(type === 'date' && /hour|minute/.test(unitOf(call)));
    return unless(type !== 'timestamptz', DEPENDS_ON_SESSION) ?? unless(isKnown, 'the store lacks this unit of time');
  },
  print: (call, term) => {
    const value = units[unitOf(call)]?.(term(call.args[1] as Expr));
    return call.type === 'float8' ? `(${value} * 1e0)` : `${value}`;
  },
});

/** Doubles are left out: the store has no negative zero, and rounds ties as its C library does. */
const rounding: Spelling = { whyNot: ({ type }) => unless(type === 'numeric', 'the store rounds floats differently') };

/** Positions and lengths below `least` mean something else in the store. */
const slice = (name: string, least: readonly number[]): Spelling => ({
  whyNot: ({ args: [, ...numbers] }) =>
    unless(
      numbers.every((arg, index) => arg.type === 'int4' && Number(constantText(arg)) >= (least[index] ?? 0)),
      'its bounds are not positive constants',
    ),
  print: from((...operands) => `${name}(${operands.join(', ')})`),
});

const FUNCTIONS: Readonly<Record<string, Spelling>> = {
  ...Object.fromEntries(
    ['=', '<>', '<', '<=', '>', '>='].map((name) => [name, comparison((a, b) => `(${a} ${name} ${b})`)]),
  ),
  ...Object.fromEntries(['+', '-', '*', '/', '%'].map((name) => [name, calculation])),
  ...Object.fromEntries(['and', 'or', 'not', 'is null', 'is not null'].map((name) => [name, {}])),
  ...Object.fromEntries(['is true', 'is not true', 'is false', 'is not false'].map((name) => [name, {}])),
  'is distinct from': comparison((a, b) => `(NOT (${a} <=> ${b}))`),
  'is not distinct from': comparison((a, b) => `(${a} <=> ${b})`),
  in: list,
  'not in': list,
  like,
  'not like': like,
  case: choice((args) => args.filter((_, index) => index % 2 === 1 || index === args.length - 1)),
  coalesce: choice((args) => args),
  nullif: comparison((a, b) => `NULLIF(${a}, ${b})`),
  abs: { print: ({ args, type }, term) => fitted(`ABS(${operandOf(args[0] as Expr, type, term)})`, type) },
  floor: rounding,
  ceil: rounding,
  round: rounding,
  '||': { print: from((...operands) => `CONCAT(${operands.join(', ')})`) },
  length: { print: from((text) => `CHAR_LENGTH(${text})`) },
  starts_with: { print: from((text, prefix) => `(LEFT(${text}, CHAR_LENGTH(${prefix})) = ${prefix})`) },
  substr: slice('SUBSTRING', [1, 0]),
  substring: slice('SUBSTRING', [1, 0]),
  left: slice('LEFT', [0]),
  right: slice('RIGHT', [0]),
  extract: byUnit(FIELDS),
  date_part: byUnit(FIELDS),
  date_trunc: byUnit(TRUNCATIONS),
};

export function spellingOf(name: OperatorName): Spelling | undefined {
  return FUNCTIONS[name];
}

/** Whether its value in PostgreSQL could be a negative zero that the store would give as zero. */
export function maySignZero(expr: Expr): boolean {
  const isProduct = (node: Expr): boolean =>
    node.kind === 'call' && (node.name === '*' || node.name === '/') && isFloatType(node.type);
  return !isIntegerType(expr.type) && expr.type !== 'bool' && contains(expr, isProduct);
}
