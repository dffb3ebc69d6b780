import { isUtc } from '../../../catalog/time.js';
import { isArrayType, isFloatType, isIntegerType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Expr, Grid } from '../../../planner/expression.js';
import { argsOf, isCall } from '../../../planner/expression.js';
import { binsOf } from '../../../planner/numbers/bins.js';
import type { Grouping, Measure, Output } from '../../../planner/plan.js';
import { calendarOf } from '../../kit/calendar.js';
import { ALWAYS, all } from '../../kit/condition.js';
import type { Answer } from '../../source.js';
import { type Declined, declined, isDeclined } from '../../source.js';
import type { IndexColumn, IndexTable } from '../table.js';
import { holdsTextAsIntegers, INDEX, INTEGER_MAPPINGS, isConstant } from '../table.js';
import { hasBuckets } from './aggregation.js';
import { type Condition, comparedColumns } from './condition.js';
import { columnOf, conditionOf } from './filter.js';
import { flawOf, isNotNull } from './leaves.js';
import { isNested } from './objects.js';
import type { Groups, Key, Metric, Mirrored, PercentileEstimateMetric, PlainMetric, Query } from './query.js';

export const NUMBERS = ['byte', 'short', 'integer', 'long', 'float', 'double'];
const ORDERED = [...NUMBERS, 'boolean', 'date', 'date_nanos', 'keyword'];
/** Not `date_nanos`, whose terms are finer than the values shown. */
export const GROUPED = [...NUMBERS, 'boolean', 'date', 'keyword', 'ip', '_index'];
const KEYS = [...GROUPED, 'wildcard'];

/** Not floats and times, of which two that are spelled apart can be one term. */
const LISTED = ['byte', 'short', 'integer', 'long', 'boolean', 'keyword', 'ip'];
/** A double tells all decimals of so many digits apart. */
const DOUBLE_DIGITS = 15;

type MetricName = (PlainMetric | PercentileEstimateMetric)['name'];

/** Each aggregate that the store has, with the mappings that it takes. */
const METRICS: ReadonlyMap<string, readonly [MetricName, readonly string[]]> = new Map([
  ['sum', ['sum', [...NUMBERS, 'unsigned_long']]],
  ['avg', ['avg', [...NUMBERS, 'unsigned_long']]],
  ['min', ['min', ORDERED]],
  ['max', ['max', ORDERED]],
  ['bool_and', ['min', ['boolean']]],
  ['bool_or', ['max', ['boolean']]],
  ['approx_count_distinct', ['approx_count_distinct', GROUPED]],
  ['approx_percentile', ['approx_percentile', NUMBERS]],
]);

/** With `special`, a measure may also be of a kind that only that function knows. */
export function translateGrouping(
  { table, filters }: Query,
  grouping: Grouping,
  special?: SpecialMetric,
): Groups | Declined {
  if (table.objects && !isNested(table)) return declined('the store tells objects apart only in a nested field');
  const keys = grouping.keys.map(keyOf);
  const metrics = grouping.measures.map((measure) => metricOf(table, measure, special));
  const refusal = [...keys, ...metrics].find(isDeclined);
  if (refusal) return refusal;
  const groups = { keys, metrics } as Groups;
  if (groups.keys.filter(({ isElement }) => isElement).length > 1) return declined('the store would pair all elements');
  if (table.objects && !groups.keys.every((key) => hasBuckets(key) && !key.isElement)) {
    return declined('the store cannot group objects in this way');
  }
  const conditions = [...filters, ...groups.metrics.flatMap((metric) => metric.filter ?? [])];
  const unguarded = comparedColumns(conditions).find((column) => !column.mirror?.docValues);
  return unguarded ? declined(`"${unguarded.name}" has no doc values, so a list in it would go unnoticed`) : groups;
}

/** The column, if the store's doc values are its values and are of one of these mappings. */
export function mirrored(column: IndexColumn | undefined, mappings: readonly string[] = ORDERED): Mirrored | Declined {
  if (!column) return declined('the store works on columns, not on expressions');
  return isArrayType(column.type) ? declined(`"${column.name}" is an array`) : withTerms(column, mappings);
}

function withTerms(column: IndexColumn, mappings: readonly string[]): Mirrored | Declined {
  const { mirror, name } = column;
  if (mirror?.fidelity !== 'exact' || !mirror.docValues) return declined(flawOf(column, 'has no doc values'));
  if (
    !mappings.includes(mirror.mapping) ||
    (mappings !== GROUPED && mappings !== KEYS && holdsTextAsIntegers(column, mirror))
  )
    return declined(`the store does this differently for "${name}" (${mirror.mapping})`);
  return column as Mirrored;
}

/** How many decimal places an exact number has. Undefined for a float, and for a `numeric` that does not say. */
export function scaleOf({ type, mirror, modifiers: [precision, scale = 0] = [] }: IndexColumn): number | undefined {
  if (INTEGER_MAPPINGS.has(mirror?.mapping ?? '')) return 0;
  return type === 'numeric' && precision !== undefined && scale >= 0 && scale < DOUBLE_DIGITS ? scale : undefined;
}

/** A `numeric` is indexed as a double. With a fixed scale, rounding to that gives it back, and gives its sums too. */
function decimal(column: IndexColumn | undefined, metric: MetricName): Mirrored | undefined {
  if (column?.mirror?.mapping !== 'double' || scaleOf(column) === undefined) return undefined;
  const isShort = present(column.modifiers?.[0]) <= DOUBLE_DIGITS;
  return metric === 'sum' || metric === 'avg' || (isShort && (metric === 'min' || metric === 'max'))
    ? (column as Mirrored)
    : undefined;
}

function keyColumn(expr: Expr): Mirrored | Declined {
  const operand = columnOf(argsOf(expr)[0]);
  if (expr.kind === 'bucket') return mirrored(operand, ['date', 'date_nanos']);
  if (isCall(expr, 'bin')) return mirrored(operand, NUMBERS);
  return isCall(expr, 'unnest') && operand ? withTerms(operand, LISTED) : mirrored(columnOf(expr), KEYS);
}

function keyOf({ column: output, expr }: Output): Key | Declined {
  const constant = columnOf(expr);
  if (constant && isConstant(constant)) return { output, column: INDEX as Mirrored, constant };
  const column = keyColumn(expr);
  if (isDeclined(column)) return column;
  if (column.hasTooManyGroups) return declined(`the index lacks too many values of "${column.name}"`);
  if (isFloatType(column.type) && !column.mirror.searchable) return declined(`"${column.name}" is not indexed`);
  if (expr.kind !== 'bucket') return { output, column, bins: binsOf(expr), isElement: isCall(expr, 'unnest') };
  const grid = storeGrid(expr.grid);
  return isDeclined(grid) ? grid : { output, column, grid };
}

function storeGrid(grid: Grid): Grid | Declined {
  if (grid.unit === 'micros') {
    const inMillis = grid.width % 1000n === 0n && grid.origin % 1000n === 0n;
    return inMillis ? grid : declined('the store has no buckets finer than a millisecond');
  }
  const zone = storeZone(grid.zone);
  return zone ? { ...grid, zone } : declined(`the store may read the time zone "${grid.zone}" differently`);
}

/** `EST5EDT` and its like have had rules of their own in some versions of the zone data. */
function storeZone(zone: string): string | undefined {
  if (isUtc(zone)) return 'UTC';
  if (/^\w+\d\w+$/.test(zone)) return undefined;
  try {
    return calendarOf(new Intl.DateTimeFormat('en-US', { timeZone: zone }).resolvedOptions().timeZone)?.name;
  } catch {
    return undefined;
  }
}

type SpecialMetric = (measure: Measure, filter: Condition | undefined) => Metric | Declined | undefined;

function metricOf(table: IndexTable, measure: Measure, special: SpecialMetric | undefined): Metric | Declined {
  const { column: output, name, args } = measure;
  const filter = measure.filter && exactly(conditionOf(table, measure.filter));
  if (filter && isDeclined(filter)) return filter;
  const own = special?.(measure, filter);
  if (own) return own;
  if (measure.distinct && name !== 'min' && name !== 'max') return declined('the store only estimates distinct values');
  if (name === 'count') return countOf({ output, name, filter }, args[0]);

  const [metric, mappings] = METRICS.get(name) ?? [];
  if (!metric || measure.order?.length) return declined(`the store has no exact ${name}()`);
  const given = columnOf(withoutWidening(args[0], metric));
  const column = decimal(given, metric) ?? mirrored(given, mappings);
  if (isDeclined(column)) return column;
  if (column.hasTooManyGroups && metric.startsWith('approx'))
    return declined(`"${column.name}" could not be estimated`);
  if (metric !== 'approx_percentile') return { output, name: metric, column, filter };
  const fraction = args[1]?.kind === 'literal' ? Number(args[1].value ?? Number.NaN) : Number.NaN;
  if (!(fraction >= 0 && fraction <= 1)) return declined('the fraction is not a constant from 0 to 1');
  return { output, name: metric, column, filter, fraction };
}

/** The store adds in doubles anyway. A cast of integers to floats is left alone where it would change a sum's type. */
function withoutWidening(expr: Expr | undefined, metric: MetricName): Expr | undefined {
  if (expr?.kind !== 'cast') return expr;
  const [operand] = expr.args;
  if (metric === 'approx_percentile') return expr.type === 'float8' ? operand : expr;
  const widensFloat = operand.type === 'float4' && expr.type === 'float8';
  const widensInteger = isIntegerType(operand.type) && (expr.type === 'int8' || expr.type === 'numeric');
  return (metric === 'sum' || metric === 'avg') && (widensFloat || widensInteger) ? operand : expr;
}

/** The values of a number are counted along with its sum. Otherwise it is the rows that have one. */
function countOf(rows: PlainMetric, argument: Expr | undefined): Metric | Declined {
  if (!argument || (argument.kind === 'literal' && argument.value !== null)) return rows;
  const column = columnOf(argument);
  const number = mirrored(column, NUMBERS);
  if (!isDeclined(number)) return { ...rows, column: number };
  if (!column) return number;
  const filter = havingAll([column], rows.filter);
  return isDeclined(filter) ? filter : { ...rows, filter };
}

/** Those of the documents that pass a filter which have a value in each of the columns. */
export function havingAll(columns: readonly IndexColumn[], filter: Condition | undefined): Condition | Declined {
  const tests = columns.map((column) => exactly(isNotNull(column)));
  return tests.find(isDeclined) ?? all([filter ?? ALWAYS, ...(tests as Condition[])]);
}

function exactly(answer: Answer<Condition>): Condition | Declined {
  return answer.kind === 'exact' ? answer.query : declined(answer.reason);
}
