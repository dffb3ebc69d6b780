import { formatEpochMicros, MICROS_PER_SECOND, parseEpochMicros, parseInterval } from '../../catalog/time.js';
import {
  and,
  type Column,
  call,
  cast,
  constantText,
  type Expr,
  isCall,
  type Literal,
  literal,
  or,
  sql,
} from '../expression.js';
import { OPERATORS, type OperatorName } from '../operators.js';
import type { Plan } from '../plan.js';
import { extracted, secondsAsMicros } from '../time/epochs.js';
import { bucketStart } from '../time/grids.js';
import { stepOf, truncationUnit } from '../time/steps.js';
import { steadyOffset, zoneFacts, zoneNamed } from '../time/zones.js';
import { type RuleContext, rewriteExpressions } from './rule.js';

/** For a function of a column that never decreases: the first instants at which it reaches and passes a value. */
interface Crossing {
  readonly column: Column;
  readonly reaches: Expr;
  readonly passes: Expr;
}

/** Bounds are moved by up to a year, so values near the ends of time are left alone. */
const ORDINARY_YEAR = /^[1-8]\d{3}-[^B]*$/;
const MAX_LIST = 100;

/** Turns a comparison of a monotonic function of time into a range on the column: `ts::date = d` is that day. */
export function unwrapTimeComparisons(plan: Plan, { timeZone }: RuleContext): Plan {
  const unwrap = (name: OperatorName, operand: Expr, value: Expr): Expr | undefined => {
    const [less, equal, greater] = OPERATORS[name].holdsWhen ?? [];
    const crossing = less !== undefined && value.kind === 'literal' && crossingOf(operand, value, timeZone);
    if (!crossing) return undefined;
    const { column, reaches, passes } = crossing;
    const before = call('<', column, equal ? passes : reaches);
    const after = call('>=', column, equal ? reaches : passes);
    if (less === greater) return less ? or([before, after]) : and([after, before]);
    return less ? before : after;
  };
  return rewriteExpressions(plan, (expr) => {
    if (expr.kind !== 'call' || expr.args.length < 2 || expr.args[0]?.kind === 'column') return expr;
    const [operand, ...values] = expr.args as [Expr, Expr, ...Expr[]];
    if (!isCall(expr, 'in')) return unwrap(expr.name, operand, values[0]) ?? expr;
    const ranges = values.length <= MAX_LIST ? values.map((value) => unwrap('=', operand, value)) : [undefined];
    return ranges.every((range) => range !== undefined) ? or(ranges) : expr;
  });
}

const isInstant = (expr: Expr | undefined): expr is Column => expr?.kind === 'column' && expr.type === 'timestamptz';
const instant = (micros: bigint): Literal => literal('timestamptz', formatEpochMicros(micros));
const text = (value: string): Literal => literal('text', value);

function crossingOf(expr: Expr, value: Literal, timeZone: string): Crossing | undefined {
  const epochOf = extracted('epoch', expr);
  const seconds = expr.type === 'numeric' ? secondsAsMicros(value) : undefined;
  if (isInstant(epochOf) && seconds !== undefined && seconds > -(10n ** 16n) && seconds < 10n ** 17n) {
    return { column: epochOf, reaches: instant(seconds), passes: instant(seconds + 1n) };
  }
  const yearOf = extracted('year', expr);
  if (yearOf && /^[1-8]\d{3}$/.test(value.value ?? '')) {
    const newYear = literal('timestamp', `${value.value}-01-01 00:00:00`);
    return calendarCrossing(yearOf, 'year', newYear, timeZone);
  }

  const micros = ORDINARY_YEAR.test(value.value ?? '') ? parseEpochMicros(value.value ?? '') : undefined;
  if (micros === undefined) return undefined;
  if (expr.kind === 'cast' && expr.type === 'date') return calendarCrossing(expr.args[0], 'day', value, timeZone);
  if (
    expr.kind === 'cast' &&
    expr.type === 'timestamptz' &&
    expr.args[0].kind === 'cast' &&
    expr.args[0].type === 'date'
  ) {
    return calendarCrossing(expr.args[0].args[0], 'day', value, timeZone);
  }
  if (expr.type === 'timestamp' && value.type === 'timestamp') {
    const { column, zone } = wallClockOf(expr, timeZone) ?? {};
    const offset = zone ? steadyOffset(zone, Number(micros / MICROS_PER_SECOND)) : undefined;
    const at = micros - BigInt(offset ?? 0) * MICROS_PER_SECOND;
    if (column && offset !== undefined) return { column, reaches: instant(at), passes: instant(at + 1n) };
  }
  if (value.type === 'timestamptz' && (isCall(expr, '+') || isCall(expr, '-')) && isInstant(expr.args[0])) {
    const shift = expr.args[1]?.type === 'interval' ? parseInterval(constantText(expr.args[1]) ?? 'none') : undefined;
    if (!shift || shift.months || shift.days) return undefined;
    const at = expr.name === '+' ? micros - shift.micros : micros + shift.micros;
    return { column: expr.args[0], reaches: instant(at), passes: instant(at + 1n) };
  }

  const step = stepOf(expr, { timeZone, since: Number(micros / MICROS_PER_SECOND) - 8 * 86_400 });
  if (value.type === 'timestamptz' && step?.isBucket && step.grid.unit === 'micros') {
    const [start, { width }] = [bucketStart(step.grid, micros), step.grid];
    return {
      column: step.column,
      reaches: instant(start === micros ? start : start + width),
      passes: instant(start + width),
    };
  }
  if (!isCall(expr, 'date_trunc') || !expr.type) return undefined;
  const [unitArg, operand, zoneArg] = expr.args as [Expr, Expr, Expr?];
  const [unit, zone] = [truncationUnit(unitArg), zoneArg ? constantText(zoneArg) : timeZone];
  if (typeof unit !== 'string' || !zone) return undefined;
  return calendarCrossing(operand, unit, expr.type === 'timestamptz' ? cast(value, expr.type) : value, timeZone, zone);
}

function wallClockOf(expr: Expr, timeZone: string): { column: Column; zone: string } | undefined {
  if (expr.kind === 'cast' && expr.type === 'timestamp' && isInstant(expr.args[0]))
    return { column: expr.args[0], zone: timeZone };
  const zone = isCall(expr, 'timezone') ? zoneNamed(expr.args[0]) : undefined;
  return zone && isCall(expr, 'timezone') && isInstant(expr.args[1]) ? { column: expr.args[1], zone } : undefined;
}

/** The bounds are constant expressions, so that the engine's own calendar and zone rules compute them. */
function calendarCrossing(
  operand: Expr,
  unit: string,
  value: Expr,
  timeZone: string,
  ownZone = timeZone,
): Crossing | undefined {
  const clock = isInstant(operand) ? { column: operand, zone: ownZone } : wallClockOf(operand, timeZone);
  const year = Number.parseInt(constantText(value) ?? '1000', 10);
  if (!clock || !zoneFacts(clock.zone, Date.UTC(year - 1, 0) / 1000)?.wholeDays) return undefined;
  // A truncation with no zone of its own meets an instant in the session's zone.
  const [zone, labelZone] = [text(clock.zone), text(isInstant(operand) ? ownZone : timeZone)];
  const isZoned = value.type === 'timestamptz';
  const local = isZoned ? call('timezone', labelZone, value) : cast(value, 'timestamp');
  const start = call('date_trunc', text(unit), local);
  const label = isZoned ? call('timezone', labelZone, start) : start;
  const next = call('+', start, cast(literal('unknown', unit === 'quarter' ? '3 months' : `1 ${unit}`), 'interval'));
  const bound = (comparison: '>=' | '>'): Expr =>
    firstInstant(call('case', call(comparison, label, value), start, next), zone);
  return { column: clock.column, reaches: bound('>='), passes: bound('>') };
}

/** Where clocks go back to midnight it comes twice, and PostgreSQL reads it as the later one. */
function firstInstant(midnight: Expr, zone: Expr): Expr {
  const justBefore = sql`timezone(${zone}, ${midnight} - interval '1 microsecond')`;
  return {
    ...sql`LEAST(timezone(${zone}, ${midnight}), ${justBefore} + interval '1 microsecond')`,
    type: 'timestamptz',
  };
}
