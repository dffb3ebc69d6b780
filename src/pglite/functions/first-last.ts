const TIME_TYPES = ['timestamptz', 'timestamp', 'int8', 'numeric', 'float8', 'text'];

const aggregate = (name: string, beats: string, type: string): string => `
  CREATE FUNCTION pgspan_${name}_step(state pgspan_${type}_edge, value anyelement, "time" ${type})
  RETURNS pgspan_${type}_edge LANGUAGE sql STABLE AS $$
    SELECT CASE WHEN coalesce($3 ${beats} ($1).at, $3 IS NOT NULL)
      THEN ROW($3, pg_catalog.pgspan_canonical($2))::pg_catalog.pgspan_${type}_edge ELSE $1 END $$;
  CREATE AGGREGATE ${name}(value anyelement, "time" ${type}) (
    STYPE = pgspan_${type}_edge, SFUNC = pgspan_${name}_step, FINALFUNC = pgspan_edge_value, FINALFUNC_EXTRA);`;

/**
 * `first(value, time)` and `last(value, time)`. A row with no time is passed over, and one with no value is not.
 * No state type can hold both a time and a value of any type, so the value is kept as text.
 */
export const FIRST_AND_LAST = TIME_TYPES.map(
  (type) => `
  CREATE TYPE pgspan_${type}_edge AS (at ${type}, value text);
  CREATE FUNCTION pgspan_edge_value(state pgspan_${type}_edge, anyelement, ${type}) RETURNS anyelement
  LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN state.value; END $$;
  ${aggregate('first', '<', type)}
  ${aggregate('last', '>', type)}`,
).join('\n');
