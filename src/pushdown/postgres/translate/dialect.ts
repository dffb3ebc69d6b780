import { type Bucket, type Call, type Expr, isCall, literal } from '../../../planner/expression.js';
import type { Scan } from '../../../planner/plan.js';
import type { Dialect, PrintTerm, StoredName } from '../../../planner/sql/dialect.js';
import { quoteIdentifier } from '../../../planner/sql/quote.js';
import { scanItem } from '../../relational/translate/handles.js';
import { columnOf, isCollatable, type PostgresTable, type Server } from '../table.js';
import { hasDateBin } from './allowed.js';
import { handleSql, qualifiedName } from './handles.js';

/**
 * Text is given collation C wherever it comes from, so that everything computed from it has that collation too.
 * An index has its column's collation, though, so equalities are also, or instead, printed under that one.
 */
export function dialectFor(server: Server): Dialect {
  return {
    identifier: quoteIdentifier,

    leaf(plan) {
      const scan = plan as Scan;
      return scanItem(scan, qualifiedName(scan.table.native as PostgresTable), quoteIdentifier, handleSql);
    },

    expression(expr, term, standard, stored) {
      const collated = (text: string, isC: boolean): string =>
        isC || !isCollatable(expr.type) ? text : `(${text} COLLATE "C")`;
      switch (expr.kind) {
        case 'column': {
          const field = stored(expr) ? columnOf(expr) : undefined;
          if (!field) return undefined;
          const value = field.isCast ? `CAST(${standard()} AS ${field.type})` : standard();
          return collated(value, field.collation?.isC ?? server.collatesAsC);
        }
        case 'bucket':
          return hasDateBin(server) ? undefined : bucketBySeconds(expr, term);
        case 'call': {
          const [test, ...others] = isBytewise(expr, stored) ? storedTests(expr, term, stored) : [];
          if (test) return `(${[test, ...others].join(' AND ')})`;
          return isCall(expr, 'to_char') ? collated(standard(), server.collatesAsC) : undefined;
        }
        case 'literal':
        case 'cast':
          return isCollatable(expr.type) ? collated(standard(), server.collatesAsC) : undefined;
        default:
          return undefined;
      }
    },

    indexTests: (condition, term, stored) =>
      condition.kind === 'call' && !isBytewise(condition, stored) ? storedTests(condition, term, stored) : [],
  };
}

/** Whether the store's own equality on the operands is the engine's. */
function isBytewise({ args }: Call, stored: StoredName): boolean {
  return args.every((arg) => {
    const field = stored(arg) ? columnOf(arg) : undefined;
    return !field || (!field.isCast && field.collation?.isDeterministic !== false);
  });
}

/** The test on each of its stored columns as that column's index knows it. Each holds wherever the test does. */
function storedTests({ name, args }: Call, term: PrintTerm, stored: StoredName): string[] {
  if (name !== '=' && name !== 'in' && name !== 'like') return [];
  const [left, ...rest] = args as [Expr, ...Expr[]];
  const field = columnOf(left);
  const column = stored(left);

  if (rest.every((item) => item.kind === 'literal')) {
    if (!column || !field || (field.collation?.isC && !field.isCast)) return [];
    const values = rest.map((item) => item.value);
    const isComparable = field.isCast
      ? name !== 'like' && (field.ignoresCase || values.every((value) => field.labels?.includes(value ?? '')))
      : field.collation && (name !== 'like' || field.collation.isDeterministic);
    if (!isComparable) return [];
    // Bare constants take the column's type and collation.
    const isBare = (item: Expr): boolean => item.type === left.type || field.isCast;
    const items = rest.map((item) => (isBare(item) ? term(literal('unknown', item.value)) : undefined));
    return items.includes(undefined) ? [] : [`${column} ${name.toUpperCase()} (${items.join(', ')})`];
  }

  const [right] = rest;
  if (name !== '=' || !right) return [];
  const [a, b] = [left, right].map((side) => (stored(side) ? columnOf(side) : undefined));
  if (a?.ignoresCase && b?.ignoresCase && a.collation?.name === b.collation?.name) {
    return [`${stored(left)} = ${stored(right)}`];
  }
  const indexed = [a, b].flatMap((side) => (side?.collation && !side.isCast ? [side.collation] : []));
  if (indexed.every(({ isC }) => isC)) return [];
  const spell = (side: Expr): string => (columnOf(side)?.isCast ? undefined : stored(side)) ?? term(side);
  return [...new Set(indexed.map((collation) => collation.name))].map(
    (collation) => `${spell(left)} COLLATE ${collation} = ${spell(right)} COLLATE ${collation}`,
  );
}

/** Whole seconds are exact in a double. */
function bucketBySeconds({ args: [operand], grid }: Bucket, term: PrintTerm): string | undefined {
  if (grid.unit !== 'micros') return undefined;
  const [width, origin] = [grid.width / 1_000_000n, grid.origin / 1_000_000n];
  const seconds = `date_part('epoch', date_trunc('second', ${term(operand)}, 'UTC'))`;
  return `to_timestamp(floor((${seconds} - ${origin}) / ${width}) * ${width} + ${origin})`;
}
