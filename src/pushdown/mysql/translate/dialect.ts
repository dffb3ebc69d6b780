import { formatEpochMicros } from '../../../catalog/time.js';
import { isFloatType, isIntegerType, isTextType } from '../../../catalog/types.js';
import type { Bucket, Cast, Expr } from '../../../planner/expression.js';
import type { Measure, Scan } from '../../../planner/plan.js';
import type { Dialect, PrintTerm } from '../../../planner/sql/dialect.js';
import { scanItem } from '../../relational/translate/handles.js';
import { type Server, SORTED_CHARACTERS } from '../server.js';
import { columnOf, type MysqlColumn, type MysqlTable, storedName } from '../table.js';
import { fitted, operandOf } from './arithmetic.js';
import type { Decimals } from './decimals.js';
import { failingWhen } from './faults.js';
import { spellingOf, TRUNCATIONS } from './functions.js';
import { handleSql } from './handles.js';
import { indexTests } from './index-tests.js';
import { literalText } from './literals.js';
import { quoteIdentifier } from './quote.js';

/**
 * Each column is converted where it is read from its table, to a value that compares as PostgreSQL's does, and
 * constants have the session's collation, which is the same. So what is computed from them needs no more care.
 */
export function dialectFor(server: Server, decimals: Decimals, neverNull: ReadonlySet<number>): Dialect {
  return {
    identifier: quoteIdentifier,
    lacksMaterialized: true,
    indexTests,
    measure,
    groupKey: sortable,

    leaf(plan) {
      const scan = plan as Scan;
      const table = scan.table.native as MysqlTable;
      const name = storedName(table);
      const from = table.reshaped ? `(${table.reshaped})` : name;
      // A handle names its table, and only a scan with handles leaves this subquery without an alias.
      const source = table.reshaped && scan.columns.some(({ field }) => field?.hidden) ? `${from} ${name}` : from;
      return scanItem(scan, source, quoteIdentifier, (column) => handleSql(table, column));
    },

    expression(expr, term, standard, stored) {
      switch (expr.kind) {
        case 'column': {
          const field = stored(expr) ? columnOf(expr) : undefined;
          return field && converted(standard(), field, server);
        }
        case 'literal':
          return literalText(expr);
        case 'cast':
          return cast(expr, term);
        case 'bucket':
          return bucket(expr, term);
        case 'call':
          // The two grammars rank their operators differently, so nothing is left to precedence.
          return spellingOf(expr.name)?.print?.(expr, term, decimals) ?? standard();
        default:
          return undefined;
      }
    },

    /** NULL is the smallest value in the store. A key that moves it keeps an index from giving the order. */
    sortKey({ expr, descending, nullsFirst }, term) {
      const key = `${sortable(expr, term)}${descending ? ' DESC' : ''}`;
      const isPlain = nullsFirst !== descending || (expr.kind === 'column' && neverNull.has(expr.id));
      return isPlain ? key : `${term(expr)} IS NULL${descending ? ' DESC' : ''}, ${key}`;
    },

    limit: (count, offset) => `LIMIT ${count ?? '9223372036854775807'}${offset ? ` OFFSET ${offset}` : ''}`,
  };
}

export function converted(name: string, column: MysqlColumn, { exactCollation, isMariadb }: Server): string {
  const { conversion, charset, storedAs } = column;
  switch (conversion) {
    case undefined:
      return name;
    case 'text':
      return `(${charset === 'utf8mb4' ? name : `CONVERT(${name} USING utf8mb4)`} COLLATE ${exactCollation})`;
    case 'geometry':
      return `(CONVERT(ST_AsText(${name}) USING utf8mb4) COLLATE ${exactCollation})`;
    case 'truth': {
      const value = `(${name} <> 0)`;
      return storedAs === 'bit' ? value : failingWhen('notBoolean', `${name} NOT IN (0, 1)`, value);
    }
    case 'integer':
      return `(${name} + 0)`;
    case 'double':
      return `(${name} * 1e0)`;
    case 'date': {
      // NULL for a date that no calendar has, such as 0000-00-00 or 2024-02-31. MySQL would count on into March.
      const counted = `${name} + INTERVAL 0 DAY`;
      if (isMariadb || storedAs === 'timestamp') return `(${counted})`;
      return `IF(${counted} = ${name} AND YEAR(${name}), ${name}, NULL)`;
    }
  }
}

export function mayOutgrowSort(expr: Expr): boolean {
  const isString = isTextType(expr.type) || expr.type === 'bytea';
  return (
    isString && expr.kind !== 'literal' && (columnOf(expr)?.maxLength ?? Number.POSITIVE_INFINITY) > SORTED_CHARACTERS
  );
}

/** The store would take long values with the same start for equal, so it is made to fail on one instead. */
function sortable(expr: Expr, term: PrintTerm): string {
  const value = term(expr);
  if (!mayOutgrowSort(expr)) return value;
  const isTooLong = `CHAR_LENGTH(${value}) > ${SORTED_CHARACTERS}`;
  return failingWhen('tooLongToSort', isTooLong, `LEFT(${value}, ${SORTED_CHARACTERS})`);
}

function cast({ args: [operand], type }: Cast, term: PrintTerm): string {
  if (isIntegerType(type)) return fitted(operandOf(operand, type, term), type);
  if (isFloatType(type)) return operandOf(operand, type, term);
  if (isTextType(type)) return isTextType(operand.type) ? term(operand) : `CAST(${term(operand)} AS CHAR)`;
  return `CAST(${term(operand)} AS ${type === 'numeric' ? 'DECIMAL(20, 0)' : type === 'date' ? 'DATE' : 'DATETIME'})`;
}

/** The session's zone is UTC. */
function bucket({ args: [operand], grid }: Bucket, term: PrintTerm): string | undefined {
  if (grid.unit !== 'micros') return TRUNCATIONS[grid.unit]?.(term(operand));
  const origin = `TIMESTAMP '${formatEpochMicros(grid.origin - grid.width, '')}'`;
  const elapsed = `TIMESTAMPDIFF(MICROSECOND, ${origin}, ${term(operand)})`;
  return `(${origin} + INTERVAL (${elapsed} DIV ${grid.width} * ${grid.width}) MICROSECOND)`;
}

const AGGREGATE_NAMES: Readonly<Record<string, string>> = { bool_and: 'MIN', bool_or: 'MAX' };

function measure({ name, args: [operand], distinct, filter, column }: Measure, term: PrintTerm): string {
  const value = operand ? term(operand) : filter ? '1' : '*';
  const input = filter ? `CASE WHEN ${term(filter)} THEN ${value} END` : value;
  const call = `${AGGREGATE_NAMES[name] ?? name.toUpperCase()}(${distinct ? 'DISTINCT ' : ''}${input})`;
  // A sum of doubles that overflowed prints as 0, but fails in a product.
  return isFloatType(column.type) && (name === 'sum' || name === 'avg') ? `${call} * 1e0` : call;
}
