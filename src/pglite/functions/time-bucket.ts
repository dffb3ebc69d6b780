/**
 * `time_bucket`, with TimescaleDB's arguments. Buckets count from Monday 2000-01-03, or from 2000-01-01 when the
 * width is in months, and in UTC unless a zone is given.
 */
export const TIME_BUCKET = `
  CREATE FUNCTION pgspan_month_bucket(width interval, ts timestamp, origin timestamp) RETURNS timestamp
  LANGUAGE plpgsql IMMUTABLE STRICT AS $$
  DECLARE
    months int := extract(year FROM width) * 12 + extract(month FROM width);
    elapsed interval;
  BEGIN
    IF width - make_interval(months => months) <> interval '0' THEN
      RAISE invalid_parameter_value USING MESSAGE = 'month intervals cannot have day or time component';
    ELSIF months <= 0 THEN
      RAISE invalid_parameter_value USING MESSAGE = 'period must be greater than 0';
    ELSIF NOT isfinite(ts) THEN
      RETURN ts;
    END IF;
    origin := date_trunc('month', origin);
    elapsed := age(date_trunc('month', ts), origin);
    RETURN origin + make_interval(
      months => months * floor((extract(year FROM elapsed) * 12 + extract(month FROM elapsed)) / months)::int);
  END $$;

  CREATE FUNCTION pgspan_has_months(width interval) RETURNS boolean LANGUAGE sql IMMUTABLE
  RETURN date_part('month', width) <> 0 OR date_part('year', width) <> 0;

  CREATE FUNCTION time_bucket(bucket_width interval, ts timestamp, origin timestamp) RETURNS timestamp
  LANGUAGE sql IMMUTABLE RETURN CASE
    WHEN pgspan_has_months(bucket_width) THEN pgspan_month_bucket(bucket_width, ts, origin)
    ELSE date_bin(bucket_width, ts, origin) END;
  CREATE FUNCTION time_bucket(bucket_width interval, ts timestamp) RETURNS timestamp
  LANGUAGE sql IMMUTABLE RETURN time_bucket(bucket_width, ts,
    CASE WHEN pgspan_has_months(bucket_width) THEN timestamp '2000-01-01' ELSE timestamp '2000-01-03' END);
  CREATE FUNCTION time_bucket(bucket_width interval, ts timestamp, "offset" interval) RETURNS timestamp
  LANGUAGE sql IMMUTABLE RETURN time_bucket(bucket_width, ts - "offset") + "offset";

  CREATE FUNCTION time_bucket(bucket_width interval, ts timestamptz) RETURNS timestamptz
  LANGUAGE sql IMMUTABLE RETURN timezone('UTC', time_bucket(bucket_width, timezone('UTC', ts)));
  CREATE FUNCTION time_bucket(bucket_width interval, ts timestamptz, origin timestamptz) RETURNS timestamptz
  LANGUAGE sql IMMUTABLE
  RETURN timezone('UTC', time_bucket(bucket_width, timezone('UTC', ts), timezone('UTC', origin)));
  CREATE FUNCTION time_bucket(bucket_width interval, ts timestamptz, "offset" interval) RETURNS timestamptz
  LANGUAGE sql IMMUTABLE RETURN timezone('UTC', time_bucket(bucket_width, timezone('UTC', ts), "offset"));
  CREATE FUNCTION time_bucket(
    bucket_width interval, ts timestamptz, timezone text, origin timestamptz = NULL, "offset" interval = NULL)
  RETURNS timestamptz LANGUAGE sql IMMUTABLE RETURN timezone(timezone, coalesce("offset", '0') + CASE
    WHEN origin IS NULL THEN time_bucket(bucket_width, timezone(timezone, ts) - coalesce("offset", '0'))
    ELSE time_bucket(bucket_width, timezone(timezone, ts) - coalesce("offset", '0'), timezone(timezone, origin)) END);

  CREATE FUNCTION time_bucket(bucket_width interval, ts date) RETURNS date
  LANGUAGE sql IMMUTABLE RETURN time_bucket(bucket_width, ts::timestamp)::date;
  CREATE FUNCTION time_bucket(bucket_width interval, ts date, origin date) RETURNS date
  LANGUAGE sql IMMUTABLE RETURN time_bucket(bucket_width, ts::timestamp, origin::timestamp)::date;
  CREATE FUNCTION time_bucket(bucket_width interval, ts date, "offset" interval) RETURNS date
  LANGUAGE sql IMMUTABLE RETURN time_bucket(bucket_width, ts::timestamp, "offset")::date;

  ${['int2', 'int4', 'int8']
    .map(
      (type) => `
  CREATE FUNCTION time_bucket(bucket_width ${type}, ts ${type}, "offset" ${type} = 0) RETURNS ${type}
  LANGUAGE sql IMMUTABLE RETURN ts - ((ts - "offset") % bucket_width + bucket_width) % bucket_width;`,
    )
    .join('')}
`;
