/** Arithmetic on `extract(epoch FROM …)`, read as a count of equal spans of time. */
import { MICROS_PER_SECOND } from '../../catalog/time.js';
import { isIntegerType, isNumberType } from '../../catalog/types.js';
import { constantText, type Expr, isCall } from '../expression.js';

/** The number `(time + shift) / width`, with all three in microseconds and a positive width. */
export interface Spans {
  readonly time: Expr;
  readonly shift: bigint;
  readonly width: bigint;
}

/** Three centuries. Further from zero, the digits of a quotient no longer tell one microsecond from the next. */
const MAX_SHIFT = 10n ** 16n;

export function unitName(expr: Expr | undefined): string {
  return constantText(expr)?.toLowerCase().replace(/s$/, '') ?? '';
}

/** The operand of `extract` or `date_part`, if the field is this one. */
export function extracted(field: string, expr: Expr): Expr | undefined {
  const isExtract = isCall(expr, 'extract') || isCall(expr, 'date_part');
  return isExtract && expr.type && unitName(expr.args[0]) === field ? expr.args[1] : undefined;
}

/** A number of seconds, if it is a whole number of microseconds. */
export function secondsAsMicros(expr: Expr | undefined): bigint | undefined {
  const match = isNumberType(expr?.type) && /^(-?\d+)(?:\.(\d{0,6})0*)?$/.exec(constantText(expr) ?? '');
  return match ? BigInt(`${match[1]}${(match[2] ?? '').padEnd(6, '0')}`) : undefined;
}

/** An epoch that is moved and multiplied by constants. `numeric` does both without rounding. */
export function exactSpans(expr: Expr): Spans | undefined {
  if (expr.kind !== 'call' || expr.type !== 'numeric') return undefined;
  const time = extracted('epoch', expr);
  if (time) return { time, shift: 0n, width: MICROS_PER_SECOND };
  if (expr.name !== '+' && expr.name !== '-' && expr.name !== '*') return undefined;
  const [operand, other] = expr.name !== '-' && expr.args[0]?.kind === 'literal' ? expr.args.toReversed() : expr.args;
  const [spans, constant] = [operand && exactSpans(operand), secondsAsMicros(other)];
  if (!spans || constant === undefined) return undefined;
  if (expr.name === '*') {
    const width = constant > 0n ? whole(spans.width * MICROS_PER_SECOND, constant) : undefined;
    return width === undefined ? undefined : { ...spans, width };
  }
  const moved = whole(spans.width * constant, MICROS_PER_SECOND);
  const shift = spans.shift + (expr.name === '+' ? 1n : -1n) * (moved ?? 0n);
  return moved !== undefined && shift > -MAX_SHIFT && shift < MAX_SHIFT ? { ...spans, shift } : undefined;
}

/**
 * For an expression that is the floor of such a number, for every time from the second `since` on. `trunc`, `round`,
 * a cast and the division of integers mirror at zero, so they are floors only where the number cannot be negative.
 */
export function spansCounted(expr: Expr, since: number): Spans | undefined {
  const [operand, second] = expr.kind === 'call' || expr.kind === 'cast' ? expr.args : [];
  if (!operand) return undefined;
  const positive = (spans: Spans | undefined): Spans | undefined =>
    spans && isPositiveSince(spans, since) ? spans : undefined;

  if (isCall(expr, '/') && isIntegerType(expr.type)) return positive(divided(spansCounted(operand, since), second));
  if (second) return undefined;
  if (isCall(expr, 'floor')) return beforeRounding(operand);
  if (isCall(expr, 'trunc')) return positive(beforeRounding(operand));
  const isCast = expr.kind === 'cast' && isIntegerType(expr.type);
  const already = isCast ? spansCounted(operand, since) : undefined;
  // A double rounds a half to the even side.
  if (already || operand.type !== 'numeric' || !(isCast || isCall(expr, 'round'))) return already;
  const spans = positive(beforeRounding(operand));
  const half = spans && whole(spans.width, 2n);
  return spans && half !== undefined ? { ...spans, shift: spans.shift + half } : undefined;
}

/** A quotient is rounded to 16 digits or more, which keeps its whole part but would not survive more arithmetic. */
function beforeRounding(expr: Expr): Spans | undefined {
  if (!isCall(expr, '/')) return exactSpans(expr);
  const [dividend, divisor] = expr.args as [Expr, Expr];
  if (expr.type === 'numeric') return divided(exactSpans(dividend), divisor);
  // A double cannot hold a fractional width, and would put some instants in the wrong bucket.
  const time = (secondsAsMicros(divisor) ?? 1n) % MICROS_PER_SECOND === 0n ? extracted('epoch', dividend) : undefined;
  return divided(time && { time, shift: 0n, width: MICROS_PER_SECOND }, divisor);
}

function divided(spans: Spans | undefined, divisor: Expr | undefined): Spans | undefined {
  const constant = secondsAsMicros(divisor) ?? 0n;
  const width = spans && constant > 0n ? whole(spans.width * constant, MICROS_PER_SECOND) : undefined;
  return spans && width !== undefined ? { ...spans, width } : undefined;
}

/** `since` bounds a column. A zone can move it by up to a day, and its bucket can start a whole width before it. */
function isPositiveSince({ time, shift, width }: Spans, since: number): boolean {
  const isColumn = (isCall(time, 'timezone') ? time.args[1] : time)?.kind === 'column';
  return isColumn && since - 86_400 + Number((shift - width) / MICROS_PER_SECOND) > 0;
}

function whole(dividend: bigint, divisor: bigint): bigint | undefined {
  return dividend % divisor === 0n ? dividend / divisor : undefined;
}
