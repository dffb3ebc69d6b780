import { isUtc, MICROS_PER_DAY, MICROS_PER_SECOND, parseEpochMicros, parseInterval } from '../../catalog/time.js';
import { isIntegerType } from '../../catalog/types.js';
import { type Call, type Column, constantText, type Expr, type Grid, isCall } from '../expression.js';
import { extracted, secondsAsMicros, spansCounted, unitName } from './epochs.js';
import { type CalendarUnit, evenGrid } from './grids.js';
import { gcd, type ZoneFacts, zoneFacts, zoneNamed } from './zones.js';

/**
 * Recognises the spellings of a time bucket. Each is a step function of a `timestamptz` column: it has one value
 * throughout each bucket of some grid, so it can be computed from the bucket instead of from every row.
 */
export interface Step {
  readonly column: Column;
  readonly grid: Grid;
  /** Its value is the bucket's first instant. */
  readonly isBucket: boolean;
}

export interface StepContext {
  readonly timeZone: string;
  /** No instant that matters is earlier than this many seconds after the epoch. */
  readonly since: number;
}

/** A column, read on the wall clock of a zone and moved by a constant. */
interface Clock {
  readonly column: Column;
  readonly zone: string;
  readonly days: number;
  readonly micros: bigint;
  /** The zones in which it was read before, as by `AT TIME ZONE 'UTC' AT TIME ZONE 'Asia/Tokyo'`. */
  readonly earlierZones?: readonly string[];
}

type Unit = bigint | CalendarUnit;

const MINUTE = 60n * MICROS_PER_SECOND;
const HOUR = 60n * MINUTE;
/** 2000-01-03, a Monday: where `time_bucket` counts from. */
const A_MONDAY = 10_959n * MICROS_PER_DAY;

const TRUNCATIONS = new Map<string, Unit>(
  Object.entries({
    millisecond: 1000n,
    second: MICROS_PER_SECOND,
    minute: MINUTE,
    hour: HOUR,
    day: 'day',
    week: 'week',
    month: 'month',
    quarter: 'quarter',
    year: 'year',
  } as const),
);

/** The fields of `extract` that are no truncation of the same name. `second` has a fraction, so it is no step. */
const FIELDS = new Map<string, Unit | undefined>(
  Object.entries({
    millisecond: undefined,
    second: undefined,
    dow: 'day',
    isodow: 'day',
    doy: 'day',
    isoyear: 'week',
    decade: 'year',
    century: 'year',
  } as const),
);

export function truncationUnit(expr: Expr | undefined): Unit | undefined {
  return TRUNCATIONS.get(unitName(expr));
}

export function stepOf(expr: Expr, context: StepContext): Step | undefined {
  const on = (operand: Expr | undefined, unit: Unit | undefined, zone = context.timeZone): Step | undefined => {
    const clock = operand && unit ? clockOf(operand, zone, context.timeZone) : undefined;
    const step = clock && unit ? onClock(clock, unit, context) : undefined;
    return step && { ...step, isBucket: step.isBucket && expr.type === 'timestamptz' && operand === step.column };
  };
  const count = spansCounted(expr, context.since);
  const clock = count && clockOf(count.time, 'UTC', context.timeZone);
  const step = clock && onClock(clock, count.width, context, -count.shift);
  if (step) return { ...step, isBucket: false };
  if (expr.kind === 'cast') return expr.type === 'date' ? on(expr.args[0], 'day') : undefined;
  if (expr.kind !== 'call' || !expr.type) return undefined;
  const [first, second, third] = expr.args;
  switch (expr.name) {
    case 'date_trunc':
      return third && !constantText(third) ? undefined : on(second, truncationUnit(first), constantText(third));
    case 'extract':
    case 'date_part':
      return on(second, FIELDS.has(unitName(first)) ? FIELDS.get(unitName(first)) : truncationUnit(first));
    case 'to_char':
      return on(first, formatUnit(constantText(second)));
    case 'date_bin':
    case 'time_bucket':
      return binned(expr, context);
    case 'floor':
    case '/': {
      const quotient = expr.name === 'floor' ? first : isIntegerType(expr.type) ? expr : undefined;
      if (!quotient || !isCall(quotient, '/')) return undefined;
      const [dividend, divisor] = quotient.args as [Expr, Expr];
      const width = secondsAsMicros(divisor) ?? 0n;
      const minutes = extracted('minute', dividend.kind === 'cast' ? dividend.args[0] : dividend);
      return width > 0n && width % MICROS_PER_SECOND === 0n ? on(minutes, gcd(width * 60n, HOUR)) : undefined;
    }
    default:
      return undefined;
  }
}

function clockOf(expr: Expr, zone: string, sessionZone: string): Clock | undefined {
  if (expr.kind === 'column')
    return expr.type === 'timestamptz' ? { column: expr, zone, days: 0, micros: 0n } : undefined;
  const ofInstant = (instant: Expr | undefined, local: string | undefined): Clock | undefined =>
    instant?.type === 'timestamptz' && local ? clockOf(instant, local, sessionZone) : undefined;
  if (expr.kind === 'cast' && expr.type === 'timestamp') return ofInstant(expr.args[0], sessionZone);
  if (isCall(expr, 'timezone') && expr.type) {
    const [named, operand] = [zoneNamed(expr.args[0]), expr.args[1] as Expr];
    if (!named || expr.type === 'timestamp') return ofInstant(operand, named);
    const wall = clockOf(operand, named, sessionZone);
    return wall && { ...wall, zone, earlierZones: [...(wall.earlierZones ?? []), wall.zone, named] };
  }
  if ((!isCall(expr, '+') && !isCall(expr, '-')) || expr.args[1]?.type !== 'interval' || !expr.type) return undefined;

  const clock = clockOf(expr.args[0] as Expr, zone, sessionZone);
  const shift = parseInterval(constantText(expr.args[1]) ?? 'none');
  // Days are added to an instant on the session's calendar, which must be the one that is read.
  if (!clock || !shift || shift.months || (shift.days && expr.type === 'timestamptz' && zone !== sessionZone))
    return undefined;
  const sign = expr.name === '+' ? 1 : -1;
  return { ...clock, days: clock.days + sign * shift.days, micros: clock.micros + BigInt(sign) * shift.micros };
}

/** Where the clock passes a multiple of `unit`, counted from `origin` on that clock. */
function onClock(clock: Clock, unit: Unit, { since }: StepContext, origin = 0n): Step | undefined {
  const { column } = clock;
  const shift = BigInt(clock.days) * MICROS_PER_DAY + clock.micros;
  const zone = factsOf(clock, since + Math.min(0, Number(shift / MICROS_PER_SECOND)));
  if (!zone) return undefined;

  if (zone.offset !== undefined) {
    const start = origin - shift - BigInt(zone.offset) * MICROS_PER_SECOND;
    if (typeof unit === 'bigint') return { column, grid: evenGrid(unit, start), isBucket: true };
    if (unit === 'day') return { column, grid: evenGrid(MICROS_PER_DAY, start), isBucket: true };
    if (unit === 'week') return { column, grid: evenGrid(7n * MICROS_PER_DAY, start + A_MONDAY), isBucket: true };
    if (zone.name && shift === 0n) return { column, grid: { unit, zone: zone.name }, isBucket: zone.name === 'UTC' };
    return { column, grid: evenGrid(MICROS_PER_DAY, start), isBucket: false };
  }
  const inDays = typeof unit !== 'bigint' || (unit % MICROS_PER_DAY === 0n && origin % MICROS_PER_DAY === 0n);
  if (inDays && zone.name && zone.wholeDays && clock.micros === 0n) {
    return {
      column,
      grid: { unit: typeof unit === 'bigint' || clock.days ? 'day' : unit, zone: zone.name },
      isBucket: false,
    };
  }
  const width = [typeof unit === 'bigint' ? unit : MICROS_PER_DAY, origin, shift].reduce(
    gcd,
    BigInt(zone.step) * MICROS_PER_SECOND,
  );
  // Under local mean time only single seconds are sure, and grouping by those would gain nothing.
  if (zone.step === 1 && width !== unit) return undefined;
  return { column, grid: evenGrid(width), isBucket: width === unit };
}

/** A clock that went through several zones keeps only the step that they all have. */
function factsOf({ zone, earlierZones }: Clock, since: number): ZoneFacts | undefined {
  if (!earlierZones) return zoneFacts(zone, since);
  const steps = [zone, ...earlierZones].map((name) => BigInt(zoneFacts(name, since - 2 * 86_400)?.step ?? 1));
  return { step: Number(steps.reduce(gcd)), wholeDays: false };
}

/** `date_bin` and `time_bucket`. */
function binned({ name, args }: Call, context: StepContext): Step | undefined {
  const [widthArg, operand, option] = args as [Expr, Expr, Expr?];
  const width = parseInterval(constantText(widthArg) ?? 'none');
  const optionText = constantText(option);
  if (!width || (option && !optionText)) return undefined;
  const zone = option?.type === 'text' || option?.type === 'varchar' ? (optionText as string) : 'UTC';
  const clock = clockOf(operand, zone, context.timeZone);
  if (!clock) return undefined;
  const direct = operand === clock.column && isUtc(zone);
  const micros = BigInt(width.days) * MICROS_PER_DAY + width.micros;

  if (width.months !== 0) {
    const offset = parseInterval(option?.type === 'interval' ? (optionText as string) : '00:00:00');
    if (name === 'date_bin' || micros !== 0n || width.months < 0 || !offset || offset.months) return undefined;
    const hasOrigin = option?.type === 'timestamptz' || option?.type === 'timestamp';
    const unit = hasOrigin ? 'month' : width.months % 12 === 0 ? 'year' : width.months % 3 === 0 ? 'quarter' : 'month';
    const shifted = { ...clock, days: clock.days - offset.days, micros: clock.micros - offset.micros };
    const step = onClock(shifted, unit, context);
    return step && { ...step, isBucket: step.isBucket && direct && !hasOrigin && [1, 3, 12].includes(width.months) };
  }
  let origin: bigint | undefined = A_MONDAY;
  if (option?.type === 'timestamptz' || option?.type === 'timestamp') origin = parseEpochMicros(optionText ?? '');
  if (option?.type === 'interval') {
    const offset = parseInterval(optionText ?? '');
    origin = offset && !offset.months ? A_MONDAY + BigInt(offset.days) * MICROS_PER_DAY + offset.micros : undefined;
  }
  const step = micros > 0n && origin !== undefined ? onClock(clock, micros, context, origin) : undefined;
  return step && { ...step, isBucket: step.isBucket && direct };
}

/** The finest field of a `to_char` format, for the formats that hold only the usual fields and punctuation. */
function formatUnit(format: string | undefined): Unit | undefined {
  const fields = format
    ?.toUpperCase()
    .replace(/"[^"\\]*"|FM/g, ' ')
    .match(/HH24|HH12|YYYY|IYYY|MONTH|MON|DAY|[A-Z]{1,2}|\\/g);
  const patterns: [RegExp, Unit][] = [
    [/^SS$/, MICROS_PER_SECOND],
    [/^MI$/, MINUTE],
    [/^(?:HH\d*|AM|PM)$/, HOUR],
    [/^(?:DD|DAY|DY|D|ID|IW|WW|IYYY)$/, 'day'],
    [/^(?:MM|MON|MONTH|Q)$/, 'month'],
    [/^(?:YYYY|YY)$/, 'year'],
  ];
  if (!fields?.every((field) => patterns.some(([pattern]) => pattern.test(field))) || /SSSS/i.test(format ?? ''))
    return undefined;
  return patterns.find(([pattern]) => fields.some((field) => pattern.test(field)))?.[1];
}
