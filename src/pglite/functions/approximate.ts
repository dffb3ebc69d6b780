/** The names under which a store may estimate. Where none does, the engine answers them exactly. */
export const APPROXIMATE_AGGREGATES = `
  CREATE FUNCTION pgspan_count_distinct(items anycompatiblearray) RETURNS int8 LANGUAGE sql IMMUTABLE
  AS 'SELECT pg_catalog.count(DISTINCT item) FROM pg_catalog.unnest(items) item';
  CREATE AGGREGATE approx_count_distinct(anycompatible) (
    STYPE = anycompatiblearray, SFUNC = array_append, FINALFUNC = pgspan_count_distinct);

  -- The state is the fraction followed by the values.
  CREATE FUNCTION pgspan_percentile_step(state float8[], value float8, fraction float8) RETURNS float8[]
  LANGUAGE plpgsql IMMUTABLE STRICT AS $$
  BEGIN
    IF pg_catalog.cardinality(state) = 0 THEN RETURN ARRAY[fraction, value]; END IF;
    state := pg_catalog.array_append(state, value);
    RETURN state;
  END $$;
  CREATE FUNCTION pgspan_percentile(state float8[]) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN (SELECT percentile_cont(state[1]) WITHIN GROUP (ORDER BY item) FROM unnest(state[2:]) item);
  CREATE AGGREGATE approx_percentile(value float8, fraction float8) (
    STYPE = float8[], INITCOND = '{}', SFUNC = pgspan_percentile_step, FINALFUNC = pgspan_percentile);
`;
