import { call, cast, type Expr, isNull, literal } from '../expression.js';

export interface BucketOptions {
  readonly zone?: Expr;
  readonly origin?: Expr;
  readonly offset?: Expr;
}

const DEFAULT_ORIGIN = literal('timestamp', '2000-01-03 00:00:00');
const NO_OFFSET = literal('interval', '00:00:00');

/** `time_bucket`, in the spellings of the operator table, which the stores can be given. */
export function timeBucket(width: Expr, time: Expr, { zone, origin, offset }: BucketOptions): Expr {
  if (!zone) {
    const option = origin ? cast(origin, 'timestamptz') : offset && cast(offset, 'interval');
    return call('time_bucket', width, time, ...(option ? [option] : []));
  }
  const name = cast(zone, 'text');
  if ([origin, offset].every((option) => !option || isNull(option))) return call('time_bucket', width, time, name);

  // As the engine defines it: on the zone's wall clock, where a NULL option has its default.
  const local = (instant: Expr): Expr => call('timezone', name, cast(instant, 'timestamptz'));
  const shift = offset ? call('coalesce', cast(offset, 'interval'), NO_OFFSET) : NO_OFFSET;
  const start = origin ? call('coalesce', local(origin), DEFAULT_ORIGIN) : DEFAULT_ORIGIN;
  const bucket = call('time_bucket', cast(width, 'interval'), call('-', local(time), shift), start);
  return call('timezone', name, call('+', bucket, shift));
}
