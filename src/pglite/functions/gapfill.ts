/** The most buckets that one series is filled to. */
const MAX_BUCKETS = 1_000_000;

const INTEGERS = ['int2', 'int4', 'int8'];
const NUMBERS = [...INTEGERS, 'float4', 'float8'];

const each = (types: readonly string[], define: (type: string) => string): string => types.map(define).join('\n');

/** What the planner's rewrite of `time_bucket_gapfill`, `locf` and `interpolate` calls. */
export const GAPFILL_FUNCTIONS = `
  -- The planner does not know the type of every expression, so it shows the engine a sample.
  CREATE FUNCTION pgspan_cast(sample anyelement, value anycompatible) RETURNS anyelement
  LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN value; END $$;

  ${each(
    ['timestamptz', 'timestamp'],
    (type) => `
  CREATE FUNCTION pgspan_successor(ts ${type}) RETURNS ${type} LANGUAGE sql STABLE RETURN ts + interval '1 us';`,
  )}
  ${each(
    ['date', ...INTEGERS],
    (type) => `CREATE FUNCTION pgspan_successor(ts ${type}) RETURNS ${type} LANGUAGE sql IMMUTABLE RETURN ts + 1;`,
  )}

  -- A time as a number.
  ${each(
    ['timestamptz', 'timestamp', 'date'],
    (type) => `
  CREATE FUNCTION pgspan_position(ts ${type}) RETURNS numeric LANGUAGE sql STABLE RETURN extract(epoch FROM ts);`,
  )}
  CREATE FUNCTION pgspan_position(ts int8) RETURNS numeric LANGUAGE sql IMMUTABLE RETURN ts;

  CREATE FUNCTION pgspan_check_range(width numeric, start numeric, finish numeric) RETURNS boolean
  LANGUAGE plpgsql IMMUTABLE AS $$
  BEGIN
    IF pg_catalog.num_nulls(width, start, finish) > 0 THEN
      RAISE invalid_parameter_value USING MESSAGE = 'the arguments and bounds of time_bucket_gapfill() cannot be NULL';
    ELSIF width <= 0 THEN
      RAISE invalid_parameter_value USING MESSAGE = 'period must be greater than 0';
    ELSIF (finish - start) / width > ${MAX_BUCKETS} THEN
      RAISE program_limit_exceeded USING
        MESSAGE = pg_catalog.format('time_bucket_gapfill() would make too many buckets: %s a series, and the limit is ${MAX_BUCKETS}',
          pg_catalog.ceil((finish - start) / width)),
        HINT = 'Use wider buckets or a shorter range of time.';
    END IF;
    RETURN true;
  END $$;

  -- The buckets from that of start to that of finish.
  ${each(
    INTEGERS,
    (type) => `
  CREATE FUNCTION pgspan_buckets(width ${type}, start ${type}, finish ${type}) RETURNS SETOF ${type}
  LANGUAGE sql STABLE BEGIN ATOMIC
    SELECT generate_series(time_bucket(width, start)::int8, finish, width)::${type}
    WHERE pgspan_check_range(width, start, finish);
  END;`,
  )}
  CREATE FUNCTION pgspan_buckets(width interval, start timestamp, finish timestamp) RETURNS SETOF timestamp
  LANGUAGE sql STABLE BEGIN ATOMIC
    SELECT generate_series(time_bucket(width, start), finish, width)
    WHERE pgspan_check_range(extract(epoch FROM width), pgspan_position(start), pgspan_position(finish));
  END;
  CREATE FUNCTION pgspan_buckets(width interval, start date, finish date) RETURNS SETOF date
  LANGUAGE sql STABLE BEGIN ATOMIC
    SELECT DISTINCT bucket::date FROM pgspan_buckets(width, start::timestamp, finish::timestamp) bucket;
  END;
  CREATE FUNCTION pgspan_buckets(width interval, start timestamptz, finish timestamptz) RETURNS SETOF timestamptz
  LANGUAGE sql STABLE BEGIN ATOMIC
    SELECT timezone('UTC', bucket) FROM pgspan_buckets(width, timezone('UTC', start), timezone('UTC', finish)) bucket;
  END;
  -- A bucket that the zone's clocks skip falls into the next.
  CREATE FUNCTION pgspan_buckets(width interval, start timestamptz, finish timestamptz, zone text)
  RETURNS SETOF timestamptz LANGUAGE sql STABLE BEGIN ATOMIC
    SELECT DISTINCT time_bucket(width, timezone(zone, bucket), zone)
    FROM pgspan_buckets(width, timezone(zone, start), timezone(zone, finish)) bucket;
  END;

  -- A row's own bucket and the empty ones up to the next row's; for a series' first row also those before it.
  -- It is not in plpgsql, which would copy all the buckets at each call.
  CREATE FUNCTION pgspan_with_gaps(buckets anyarray, own anyelement, next anyelement, is_first bool, is_real bool)
  RETURNS anyarray LANGUAGE sql IMMUTABLE SET search_path = pg_catalog AS $$
    SELECT array_sort(CASE WHEN is_real THEN array_append(gaps, own) ELSE gaps END)
    FROM (SELECT array_remove(array_remove(buckets[
      CASE WHEN is_first THEN 1 ELSE width_bucket(own, buckets) + 1 END :
      coalesce(width_bucket(next, buckets), cardinality(buckets))], own), next)) slice(gaps) $$;

  -- The last value that is not NULL.
  CREATE FUNCTION pgspan_latest_step(anyelement, anyelement) RETURNS anyelement
  LANGUAGE sql IMMUTABLE STRICT AS 'SELECT $2';
  CREATE AGGREGATE pgspan_latest(anyelement) (STYPE = anyelement, SFUNC = pgspan_latest_step);

  CREATE FUNCTION pgspan_time_and_value(point record) RETURNS text[] LANGUAGE plpgsql STABLE STRICT
  SET search_path = pg_catalog SET extra_float_digits = 1 AS $$
  DECLARE fields text[] := ARRAY(SELECT value FROM json_each_text(to_json(point)));
  BEGIN
    IF cardinality(fields) <> 2 THEN
      RAISE datatype_mismatch USING MESSAGE = 'prev and next of interpolate() must be rows of a time and a value';
    END IF;
    RETURN fields;
  END $$;

  -- The first converts a value as a call of interpolate() does. The second is the line through two points, at x.
  ${each(NUMBERS, (type) => {
    const exact = INTEGERS.includes(type) ? 'numeric' : 'float8';
    return `
  CREATE FUNCTION pgspan_interpolable(value ${type}) RETURNS ${type} LANGUAGE sql IMMUTABLE RETURN value;
  CREATE FUNCTION pgspan_interpolate(x numeric, x0 numeric, y0 ${type}, x1 numeric, y1 ${type}) RETURNS ${type}
  LANGUAGE sql IMMUTABLE RETURN CASE WHEN y0 = y1 OR x0 = x1 THEN y0
    ELSE (y0::${exact} * (x1 - x)::${exact} + y1::${exact} * (x - x0)::${exact}) / (x1 - x0)::${exact} END;`;
  })}
`;
