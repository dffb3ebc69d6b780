import { READER } from '../exec/session-link.js';
import { APPROXIMATE_AGGREGATES } from './functions/approximate.js';
import { CATALOG_VIEWS } from './functions/catalog-views.js';
import { DEFINITION_FUNCTIONS } from './functions/definitions.js';
import { FIRST_AND_LAST } from './functions/first-last.js';
import { GAPFILL_FUNCTIONS } from './functions/gapfill.js';
import { LTTB } from './functions/lttb.js';
import { QUESTION_FUNCTIONS } from './functions/questions.js';
import { REWRITTEN_FUNCTIONS } from './functions/rewritten.js';
import { SCORE_FUNCTIONS } from './functions/scores.js';
import { SESSION_FUNCTIONS } from './functions/session.js';
import { SESSION_LINK } from './functions/session-link.js';
import { SETTING_FUNCTIONS } from './functions/settings.js';
import { STORE_ONLY_FUNCTIONS } from './functions/store-only.js';
import { TIME_BUCKET } from './functions/time-bucket.js';

/** These run SQL that pgspan never sees, so they could read a shadow and find it empty. */
const RUNS_SQL = '^(query|cursor|table|schema|database)_to_xml(_and_xmlschema)?$|^ts_(stat|rewrite)$';
/** These would let the owner of a shadow change it in a read-only transaction. */
const CHANGES_STATISTICS = '^pg_(restore|clear)_(relation|attribute)_stats$';

/** Runs once, as superuser, when the engine's image is built. Everything goes in `pg_catalog`, which tools hide. */
export const BOOTSTRAP = `
  SET search_path = pg_catalog;
  CREATE ROLE ${READER};

  DO $$
  DECLARE signature regprocedure;
  BEGIN
    FOR signature IN SELECT oid FROM pg_proc WHERE proname ~ '${RUNS_SQL}|${CHANGES_STATISTICS}' LOOP
      EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', signature);
    END LOOP;
  END $$;

  ${SESSION_LINK}
  ${SETTING_FUNCTIONS}
  ${SESSION_FUNCTIONS}
  ${DEFINITION_FUNCTIONS}
  ${QUESTION_FUNCTIONS}
  ${CATALOG_VIEWS}

  -- A value as the planner and the stores spell it, whatever the session's settings are.
  CREATE FUNCTION pgspan_canonical(value anyelement) RETURNS text LANGUAGE plpgsql STABLE STRICT
  SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'postgres'
  SET extra_float_digits = 1 SET bytea_output = 'hex'
  AS $$ BEGIN RETURN pg_catalog.format('%s', value); END $$;

  -- Older clients read columns that have since been renamed. PostgreSQL takes d.name for name(d).
  CREATE FUNCTION daticulocale(d pg_database) RETURNS text LANGUAGE sql IMMUTABLE RETURN d.datlocale;
  CREATE FUNCTION colliculocale(c pg_collation) RETURNS text LANGUAGE sql IMMUTABLE RETURN c.colllocale;

  ${STORE_ONLY_FUNCTIONS}
  ${APPROXIMATE_AGGREGATES}
  ${TIME_BUCKET}

  -- A composite type is a relation, which pg_catalog takes only so.
  SET allow_system_table_mods = on;
  ${FIRST_AND_LAST}
  ${LTTB}
  RESET allow_system_table_mods;
  ${GAPFILL_FUNCTIONS}
  ${SCORE_FUNCTIONS}
  ${REWRITTEN_FUNCTIONS}

  -- pg_dump writes out each privilege in pg_catalog that differs from the initial one.
  DELETE FROM pg_init_privs WHERE classoid IN ('pg_proc'::regclass, 'pg_class'::regclass) AND objsubid = 0;
  INSERT INTO pg_init_privs
  SELECT oid, tableoid, 0, 'i'::"char", proacl FROM pg_proc WHERE proacl IS NOT NULL
  UNION ALL SELECT oid, tableoid, 0, 'i', relacl FROM pg_class WHERE relacl IS NOT NULL;
  RESET search_path;
`;
