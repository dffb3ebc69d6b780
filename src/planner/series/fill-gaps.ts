import { isFloatType, isIntegerType } from '../../catalog/types.js';
import { template } from '../bind/template.js';
import {
  type Column,
  call,
  cast,
  type Expr,
  isNull,
  literal,
  mapArgs,
  type Opaque,
  sameExpr,
  sql,
  TRUE,
} from '../expression.js';
import { commonType } from '../operators.js';
import {
  type Aggregate,
  columnsOf,
  filter,
  ONE_ROW,
  type Output,
  output,
  type Plan,
  passThrough,
  project,
} from '../plan.js';
import { hasWindow, substitute } from '../traverse.js';
import { bucketRange, type Gapfill } from './bucket-range.js';
import { ascending, invoke, isPlaceholder, misuse, NULL, nullLike, windowCall } from './calls.js';
import { timeBucket } from './time-bucket.js';

/** Rows, and a select list over them. */
export interface Selection {
  readonly plan: Plan;
  readonly exprs: readonly Expr[];
}

/**
 * Rewrites a grouping by `time_bucket_gapfill` as a grouping by `time_bucket`, which a store can do. Each group then
 * learns of its neighbours in its series, and is repeated for the empty buckets beside it.
 */
export function fillGaps(grouping: Aggregate, having: Expr | undefined, exprs: readonly Expr[]): Selection | undefined {
  const [key, second] = grouping.keys.filter(({ expr }) => isPlaceholder(expr, 'time_bucket_gapfill'));
  if (!key) return undefined;
  if (second) throw misuse('a query can group by only one time_bucket_gapfill()');
  if (grouping.sets) throw misuse('time_bucket_gapfill() cannot be used with grouping sets');

  const [width = NULL, time = NULL, zone = NULL, start = NULL, finish = NULL] = (key.expr as Opaque).args;
  const gapfill = { width, time, zone, start, finish };
  const bucket = output('bucket', timeBucket(width, coercedTime(gapfill), { zone: isNull(zone) ? undefined : zone }));
  const overBuckets = (expr: Expr): Expr => substitute(expr, new Map([[key.column.id, bucket.column]]));
  const groups: Aggregate = { ...grouping, keys: grouping.keys.map((own) => (own === key ? bucket : own)) };

  const filler = new Filler(groups, bucket.column, bucketRange(gapfill, grouping.input, bucket.column));
  const filled = exprs.map((expr) => filler.rewrite(overBuckets(expr)));
  return { plan: filler.plan(filter(groups, having ? [overBuckets(having)] : [])), exprs: filled };
}

/** A zone, or a bound of a wider type, picks the overload that takes a wider time. */
function coercedTime({ time, zone, start, finish }: Gapfill): Expr {
  if (!isNull(zone)) return cast(time, 'timestamptz');
  const bounds = [start, finish].filter((bound) => bound.type !== 'unknown');
  const isWidest = time.type && commonType([time, ...bounds].map(({ type }) => type)) === time.type;
  if (time.type === 'timestamptz' || bounds.length === 0 || isWidest) return time;
  return { ...sql`CASE WHEN true THEN ${time} WHEN false THEN ${start} ELSE ${finish} END`, construct: 'case' };
}

const when = (condition: Expr, then: Expr, otherwise: Expr = NULL): Expr => call('case', condition, then, otherwise);
const position = (time: Expr): Expr => invoke('pgspan_position', [time]);

class Filler {
  /** The other keys, which tell the series apart. */
  readonly #series: readonly Column[];
  /** Computed once a group, before it is repeated. */
  readonly #perGroup: Output[] = [];
  readonly #isReal = output('real', TRUE);
  readonly #isFirst: Expr;
  readonly #next: Expr;
  /** The bucket of a result row. */
  readonly #slot: Output;
  readonly #isGap: Expr;
  /** Whether the row is a gap with no group before it. */
  readonly #isLeading: Expr;
  /** What the aggregate's columns are in a result row. */
  readonly #columns: ReadonlyMap<number, Expr>;

  constructor(
    { keys, measures }: Aggregate,
    private readonly bucket: Column,
    buckets: Expr,
  ) {
    this.#series = keys.map(({ column }) => column).filter((column) => column !== bucket);
    this.#isFirst = call('=', this.#along('row_number', [], 'int8'), literal('int8', '1'));
    this.#next = this.#along('lead', [bucket], bucket.type);
    const neighbours = [this.#keep('next', this.#next), this.#keep('first', this.#isFirst), this.#isReal.column];
    const slots = invoke('pgspan_with_gaps', [buckets, bucket, ...neighbours]);
    this.#slot = output('bucket', template(['unnest(', slots, ')'], { trait: 'set', type: bucket.type }));

    const slot = this.#slot.column;
    this.#isGap = call('is distinct from', slot, bucket);
    this.#isLeading = call('and', this.#isGap, call('is not true', call('>', slot, bucket)));
    const values = measures.map(({ column }): [number, Expr] => [column.id, when(this.#isGap, NULL, column)]);
    this.#columns = new Map([[bucket.id, slot], ...values]);
  }

  /** An expression over the groups, as one over the filled rows. */
  rewrite(expr: Expr): Expr {
    if (expr.kind === 'column' || expr.kind === 'subquery') return substitute(expr, this.#columns);
    const isLocf = isPlaceholder(expr, 'locf');
    if (!isLocf && !isPlaceholder(expr, 'interpolate')) return mapArgs(expr, (arg) => this.rewrite(arg));
    if (hasWindow(expr)) throw misuse('a window function cannot be inside locf() or interpolate()');
    const [value = NULL, prev = NULL, last = NULL] = (expr as Opaque).args;
    return isLocf ? this.#locf(value, prev, last) : this.#interpolate(value, prev, last);
  }

  /** Call it last: rewriting adds to what is computed for each group. */
  plan(groups: Plan): Plan {
    const extend = (input: Plan, outputs: readonly Output[]): Plan =>
      project(input, [...columnsOf(input).map(passThrough), ...outputs]);
    const real = extend(groups, [this.#isReal]);
    // With no other key there is one series, even if it has no rows.
    const rows: Plan =
      this.#series.length > 0 ? real : { kind: 'join', type: 'left', left: ONE_ROW, right: real, condition: TRUE };
    return extend(extend(rows, this.#perGroup), [this.#slot]);
  }

  #locf(value: Expr, prev: Expr, skipsNulls: Expr): Expr {
    const carried = isNull(skipsNulls)
      ? value
      : when(skipsNulls, this.#along('pgspan_latest', [value], value.type), value);
    if (isNull(prev)) return when(this.#isLeading, NULL, this.#keep('carried', carried));
    const hasNothing = call('and', skipsNulls, sql`(num_nulls(${carried}) = 1)`);
    const before = this.#keep('prev', when(this.#isFirst, prev, nullLike(value)));
    return when(this.#isLeading, before, this.#keep('carried', when(hasNothing, prev, carried)));
  }

  #interpolate(given: Expr, prev: Expr, next: Expr): Expr {
    const type = isIntegerType(given.type) || isFloatType(given.type) ? given.type : undefined;
    const value = type ? given : invoke('pgspan_interpolable', [given]);
    const own = this.#keep('value', value);
    const lookUp = (name: string, condition: Expr, row: Expr): Point => {
      if (isNull(row)) return [literal('numeric', null), nullLike(own)];
      const fields = this.#keep(name, when(condition, invoke('pgspan_time_and_value', [row], 'text[]')));
      const field = (sample: Expr, index: number): Expr =>
        invoke('pgspan_cast', [sample, template(['(', fields, `)[${index}]`])]);
      return [position(field(this.bucket, 1)), field(own, 2)];
    };
    const line = (from: Point, to: Point): Expr =>
      invoke('pgspan_interpolate', [position(this.#slot.column), ...from, ...to], type);

    const nextBucket = this.#keep('next', this.#next);
    const here: Point = [position(this.bucket), own];
    const following: Point = [position(nextBucket), this.#keep('following', this.#along('lead', [value], type))];
    const before = lookUp('prev', this.#isFirst, prev);
    const after = lookUp('after', call('is null', this.#next), next);
    const leading = when(call('is null', this.bucket), line(before, after), line(before, here));
    const trailing = when(call('is null', nextBucket), line(here, after), line(here, following));
    return when(this.#isGap, when(this.#isLeading, leading, trailing), own);
  }

  /** A window function along each series. */
  #along(name: string, args: readonly Expr[], type: Expr['type']): Expr {
    return windowCall(name, args, this.#series, [ascending(this.bucket)], type);
  }

  #keep(name: string, expr: Expr): Column {
    const known = this.#perGroup.find((other) => sameExpr(other.expr, expr));
    const kept = known ?? output(name, expr);
    if (!known) this.#perGroup.push(kept);
    return kept.column;
  }
}

type Point = readonly [x: Expr, y: Expr];
