/** The median absolute deviation of normally distributed values, times this, is their standard deviation. */
const MAD_TO_DEVIATION = 1.4826;

/** What the planner's rewrite of `zscore` and `robust_zscore` calls. */
export const SCORE_FUNCTIONS = `
  -- With no spread a score is 0 or infinite, never NULL, so that a filter on it keeps a flat series.
  CREATE FUNCTION pgspan_score(value float8, centre float8, spread float8) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN CASE
    WHEN value = centre THEN 0
    WHEN spread = 0 THEN (value - centre) * 'Infinity'::float8
    ELSE (value - centre) / spread END;

  -- The mean of equal values can differ from them by rounding, and their deviation from 0.
  CREATE FUNCTION pgspan_zscore(value float8, mean float8, deviation float8, low float8, high float8) RETURNS float8
  LANGUAGE sql IMMUTABLE
  RETURN CASE WHEN low = high THEN pgspan_score(value, low, 0 * deviation) ELSE pgspan_score(value, mean, deviation) END;

  CREATE FUNCTION pgspan_median_and_mad_of(items float8[]) RETURNS float8[] LANGUAGE sql IMMUTABLE RETURN (
    SELECT ARRAY[median, (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(item - median)) FROM unnest(items) item)]
    FROM (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY item) FROM unnest(items) item) middle(median));
  CREATE AGGREGATE pgspan_median_and_mad(float8) (
    STYPE = float8[], SFUNC = array_append, FINALFUNC = pgspan_median_and_mad_of);
  CREATE FUNCTION pgspan_robust_zscore(value float8, statistics float8[]) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN pgspan_score(value, statistics[1], ${MAD_TO_DEVIATION} * statistics[2]);
`;
