const declare = (signature: string, result: string, kind = ''): string => `
  CREATE FUNCTION ${signature} RETURNS ${result} LANGUAGE plpgsql STABLE ${kind} AS $$
  BEGIN
    RAISE feature_not_supported USING MESSAGE = '${signature.replace(/^pgspan_|\(.*/g, '')}() cannot be used here';
  END $$;`;

const gapfill = (width: string, type: string, zone = ''): string =>
  declare(
    `time_bucket_gapfill(bucket_width ${width}, ts ${type}, ${zone}start ${type} = NULL, finish ${type} = NULL)`,
    type,
  );

/** The time-series functions that the planner rewrites. They are declared so that queries validate, and never run. */
export const REWRITTEN_FUNCTIONS = [
  ...['int2', 'int4', 'int8'].map((type) => gapfill(type, type)),
  ...['date', 'timestamp', 'timestamptz'].map((type) => gapfill('interval', type)),
  gapfill('interval', 'timestamptz', 'timezone text, '),
  declare('locf(value anyelement, prev anyelement = NULL, treat_null_as_missing bool = false)', 'anyelement'),
  ...['int2', 'int4', 'int8', 'float4', 'float8'].map((type) =>
    declare(`interpolate(value ${type}, prev record = NULL, next record = NULL)`, type),
  ),
  declare('zscore(value float8)', 'float8', 'WINDOW'),
  declare('robust_zscore(value float8)', 'float8', 'WINDOW'),
  declare('lag_by_time(value anyelement, period interval, timezone text = NULL)', 'anyelement', 'WINDOW'),
  declare('pgspan_lttb(pgspan_point[], timestamptz, float8, int)', 'pgspan_point[]'),
  `CREATE AGGREGATE lttb(ts timestamptz, value float8, resolution int) (STYPE = pgspan_point[], SFUNC = pgspan_lttb);`,
].join('\n');
