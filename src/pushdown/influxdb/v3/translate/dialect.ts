import { MICROS_PER_DAY, parseEpochMicros } from '../../../../catalog/time.js';
import { isFloatType } from '../../../../catalog/types.js';
import { present } from '../../../../errors.js';
import { type Bucket, type Call, constantText, type Expr, type Literal } from '../../../../planner/expression.js';
import { OPERATORS } from '../../../../planner/operators.js';
import type { Measure, Scan } from '../../../../planner/plan.js';
import type { Dialect, PrintTerm, StoredName } from '../../../../planner/sql/dialect.js';
import { quoteIdentifier } from '../../../../planner/sql/quote.js';
import { patternTest } from '../../../kit/patterns/index.js';
import { columnOf } from '../../table.js';
import { regexOf } from '../../translate/regex.js';
import { END_OF_TIME, START_OF_TIME } from '../../translate/timeline.js';

/**
 * DataFusion's SQL. The store's time has nanoseconds, which a `timestamptz` does not show, so within a statement an
 * instant is a whole number of microseconds. Only a test of the time itself is printed on the stored column, since
 * that is how the store picks its files.
 */
export const DIALECT: Dialect = {
  identifier: quoteIdentifier,
  measure,
  groupKey: comparable,

  leaf(plan) {
    const { table, columns } = plan as Scan;
    return {
      from: quoteIdentifier(table.native.name),
      columns: columns.map(({ field, name }) => quoteIdentifier(field?.name ?? name)),
    };
  },

  expression(expr, term, standard, stored) {
    switch (expr.kind) {
      case 'column':
        if (!stored(expr)) return undefined;
        if (expr.type === 'timestamptz') return floorDivision(`CAST(${standard()} AS BIGINT)`, 1000n);
        return expr.type === 'numeric' ? `CAST(${standard()} AS DECIMAL(38, 0))` : undefined;
      case 'literal':
        return literalText(expr);
      case 'cast':
        return `CAST(${term(expr.args[0])} AS VARCHAR)`;
      case 'bucket':
        return bucket(expr, term, stored);
      case 'call':
        return `(${call(expr, term, stored) ?? standard()})`;
      default:
        return undefined;
    }
  },

  sortKey: ({ expr, descending, nullsFirst }, term) =>
    `${comparable(expr, term)}${descending ? ' DESC' : ''} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,

  limit: (count, offset) => [count && `LIMIT ${count}`, offset && `OFFSET ${offset}`].filter(Boolean).join(' '),
};

/** A constant with the same value in the store; undefined if it has none. */
export function literalText({ type, value }: Literal): string | undefined {
  if (value === null) return undefined;
  switch (type) {
    case 'bool':
      return value === 't' ? 'true' : 'false';
    case 'int2':
    case 'int4':
    case 'int8':
      return `(${value})`;
    case 'numeric':
      return /^-?\d{1,37}$/.test(value) ? `CAST('${value}' AS DECIMAL(38, 0))` : undefined;
    case 'float8':
      return Number.isFinite(Number(value)) ? `CAST('${Number(value)}' AS DOUBLE)` : undefined;
    case 'text':
    case 'varchar':
      return quoteText(value);
    case 'timestamptz': {
      const micros = parseEpochMicros(value);
      return micros !== undefined && micros * 1000n > START_OF_TIME && (micros + 1n) * 1000n < END_OF_TIME
        ? `(${micros})`
        : undefined;
    }
    default:
      return undefined;
  }
}

/** A backslash is a character like any other. */
function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Arrow puts -0 below 0, and adding 0 turns it into 0. */
function comparable(expr: Expr, term: PrintTerm): string {
  return isFloatType(expr.type) && expr.kind !== 'literal' ? `(${term(expr)} + 0.0)` : term(expr);
}

/** The last term is -1 for a negative remainder. It is arithmetic, because the store cannot sort by a CASE of this kind. */
function floorDivision(dividend: string, divisor: bigint): string {
  return `(${dividend} / ${divisor} + (${dividend} % ${divisor} - ${divisor - 1n}) / ${divisor})`;
}

function bucket({ args: [operand], grid }: Bucket, term: PrintTerm, stored: StoredName): string {
  if (grid.unit === 'micros') {
    return `(${floorDivision(`(${term(operand)} - ${grid.origin})`, grid.width)} * ${grid.width} + ${grid.origin})`;
  }
  // The store's date_trunc works in nanoseconds, and wraps round in a bucket that begins before the first of them.
  const time = `to_timestamp_seconds(${floorDivision(`CAST(${stored(operand)} AS BIGINT)`, 1_000_000_000n)})`;
  const part = (field: string): string => `date_part('${field}', ${time})`;
  const dayOf = (month: string, day = '1'): string => `CAST(make_date(${part('year')}, ${month}, ${day}) AS BIGINT)`;
  const today = dayOf(part('month'), part('day'));
  const firstDay = {
    day: today,
    week: `${today} - (${part('dow')} + 6) % 7`,
    month: dayOf(part('month')),
    quarter: dayOf(`${part('quarter')} * 3 - 2`),
    year: dayOf('1'),
  }[grid.unit];
  return `((${firstDay}) * ${MICROS_PER_DAY})`;
}

function call(expr: Call, term: PrintTerm, stored: StoredName): string | undefined {
  const { name, args } = expr;
  const [first, ...rest] = args as [Expr, ...Expr[]];
  const span = timeSpanOf(expr);
  const time = stored(first);
  if (span && time) {
    const { from, to } = span;
    const instant = (nanos: bigint): string => `to_timestamp_nanos(${nanos})`;
    return [from !== undefined && `${time} >= ${instant(from)}`, to !== undefined && `${time} < ${instant(to)}`]
      .filter(Boolean)
      .join(' AND ');
  }
  // The store's two planners disagree on whether IS TRUE can be NULL, and it fails if two aggregates share such a test.
  const [, not, truth] = /^is (not )?(true|false)$/.exec(name) ?? [];
  if (truth) return `${term(first)} IS ${not ? '' : 'NOT '}DISTINCT FROM ${truth}`;
  const match =
    rest.length === 1 && !OPERATORS[name].holdsWhen ? patternTest(name, constantText(rest[0]) ?? '') : undefined;
  if (match?.pattern) {
    // The flag keeps the store from rewriting the expression to LIKE, which loses NULLs and takes `_` for any character.
    return `${match.negated ? 'NOT ' : ''}regexp_like(CAST(${term(first)} AS VARCHAR), ${quoteText(regexOf(match.pattern))}, 's')`;
  }
  if (!isFloatType(first.type) || rest.length === 0) return undefined;
  const [left, ...others] = args.map((arg) => comparable(arg, term));
  return `${left} ${name.toUpperCase()} (${others.join(', ')})`;
}

/** The nanoseconds, from `from` up to `to`, at which a comparison of the time with a constant holds. */
export function timeSpanOf(expr: Expr): { readonly from?: bigint; readonly to?: bigint } | undefined {
  if (expr.kind !== 'call' || columnOf(expr.args[0])?.role !== 'time') return undefined;
  const [less, equal, greater] = OPERATORS[expr.name].holdsWhen ?? [true, false, true];
  const value = constantText(expr.args[1]);
  if (value === undefined || (less && greater)) return undefined;
  const start = present(parseEpochMicros(value)) * 1000n;
  const end = start + 1000n;
  return { from: less ? undefined : equal ? start : end, to: greater ? undefined : equal ? end : start };
}

function measure({ name, args: [operand], distinct, filter }: Measure, term: PrintTerm): string {
  let value = operand ? term(operand) : '1';
  if (operand && distinct) value = comparable(operand, term);
  // A tag is a dictionary, which not every aggregate takes. A sum of integers would wrap round.
  if (operand?.type === 'text') value = `CAST(${value} AS VARCHAR)`;
  if (name === 'sum' && !isFloatType(operand?.type)) value = `CAST(${value} AS DECIMAL(38, 0))`;
  return `${name}(${distinct ? 'DISTINCT ' : ''}${filter ? `CASE WHEN ${term(filter)} THEN ${value} END` : value})`;
}
