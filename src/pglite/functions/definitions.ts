import { TEMPORARY } from '../../catalog/table.js';
import type { Reach } from '../../exec/define/listing.js';
import { OWNER, READER } from '../../exec/session-link.js';
import { quoteLiteral } from '../../planner/sql/quote.js';

/** Making shadows, and rehearsing a change of schema on them. */

/** The SQLSTATE of the message that carries a rehearsal's outcome. */
export const REHEARSED = 'PS002';

const IS_SHADOW = `relowner = '${OWNER}'::regrole`;

const columnsAt = (table: string, numbers: string): string => `(
  SELECT jsonb_agg(attname ORDER BY place)
  FROM unnest(${numbers}) WITH ORDINALITY k (number, place) JOIN pg_attribute ON attrelid = ${table} AND attnum = number)`;

/** `ListedRelation` says what all this means. */
const COLUMNS = `
  SELECT jsonb_agg(jsonb_build_object(
    'number', attnum, 'name', attname, 'typeModifier', atttypmod, 'notNull', attnotnull,
    'typeOid', (SELECT coalesce(nullif(typbasetype, 0), oid)::int8 FROM pg_type WHERE oid = atttypid),
    'notNullName', (SELECT conname FROM pg_constraint WHERE conrelid = c.oid AND contype = 'n' AND conkey = ARRAY[attnum]),
    'default', (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = attnum),
    'identity', nullif(attidentity, ''), 'comment', col_description(c.oid, attnum),
    'enum', CASE WHEN atttypid >= 16384 THEN (
      SELECT jsonb_build_object('schema', pgspan_schema_name(e.typnamespace), 'name', e.typname, 'isArray', e.oid <> atttypid)
      FROM pg_type e WHERE e.typtype = 'e' AND atttypid IN (e.oid, e.typarray)) END) ORDER BY attnum)
  FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped`;

const CONSTRAINTS = `
  SELECT jsonb_agg(jsonb_build_object(
    'oid', k.oid::int8, 'name', conname, 'type', contype, 'columns', ${columnsAt('conrelid', 'conkey')},
    'isDeferrable', condeferrable, 'isDeferred', condeferred, 'isValid', convalidated,
    'expression', pg_get_expr(conbin, conrelid), 'comment', obj_description(k.oid, 'pg_constraint'),
    'indexComment', CASE WHEN contype <> 'f' THEN obj_description(conindid, 'pg_class') END,
    'nullsAreEqual', (SELECT indnullsnotdistinct FROM pg_index WHERE indexrelid = conindid),
    'parent', (SELECT jsonb_build_object('schema', pgspan_schema_name(relnamespace), 'name', relname) FROM pg_class WHERE oid = confrelid),
    'parentColumns', ${columnsAt('confrelid', 'confkey')}, 'setColumns', ${columnsAt('conrelid', 'confdelsetcols')},
    'onUpdate', confupdtype, 'onDelete', confdeltype, 'match', confmatchtype) ORDER BY k.oid)
  FROM pg_constraint k WHERE conrelid = c.oid AND contype <> 'n'`;

const INDEXES = `
  SELECT jsonb_agg(jsonb_build_object(
    'oid', indexrelid::int8, 'name', i.relname, 'isUnique', indisunique, 'nullsAreEqual', indnullsnotdistinct,
    'statement', pg_get_indexdef(indexrelid), 'predicate', pg_get_expr(indpred, indrelid),
    'keys', (SELECT jsonb_agg(pg_get_indexdef(indexrelid, n, false) ORDER BY n) FROM generate_series(1, indnkeyatts) n),
    'comment', obj_description(indexrelid, 'pg_class')) ORDER BY indexrelid)
  FROM pg_index JOIN pg_class i ON i.oid = indexrelid
  WHERE indrelid = c.oid AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conindid = indexrelid AND contype <> 'f')`;

const SEQUENCE = `
  SELECT jsonb_build_object(
    'typeOid', seqtypid::int8, 'start', seqstart::text, 'increment', seqincrement::text, 'min', seqmin::text, 'max', seqmax::text,
    'cache', seqcache::text, 'cycles', seqcycle, 'next', (pgspan_builtin_pg_get_sequence_data(c.oid)).last_value::text,
    'owner', (
      SELECT jsonb_build_object('table', refobjid::int8, 'column', refobjsubid, 'isIdentity', deptype = 'i') FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = c.oid AND refclassid = classid AND deptype IN ('a', 'i')))
  FROM pg_sequence WHERE seqrelid = c.oid`;

export const DEFINITION_FUNCTIONS = `
  ALTER DATABASE postgres OWNER TO ${READER};
  GRANT CREATE ON DATABASE postgres TO ${OWNER};

  CREATE FUNCTION pgspan_schema_name(namespace oid) RETURNS name LANGUAGE sql STABLE
  RETURN CASE namespace WHEN pg_my_temp_schema() THEN '${TEMPORARY}' ELSE (SELECT nspname FROM pg_namespace WHERE oid = namespace) END;

  -- No role can be changed inside a function that runs as its owner.
  CREATE FUNCTION pgspan_attempt(statements pg_catalog.text[]) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS $$
  DECLARE statement pg_catalog.text;
  BEGIN
    FOREACH statement IN ARRAY statements LOOP
      BEGIN EXECUTE statement; EXCEPTION WHEN OTHERS THEN NULL; END;
    END LOOP;
  END $$;
  ALTER FUNCTION pgspan_attempt OWNER TO ${OWNER};
  REVOKE EXECUTE ON FUNCTION pgspan_attempt FROM PUBLIC, ${OWNER};

  SET allow_system_table_mods = on;
  CREATE TABLE pgspan_remark (relation oid, number int2, remark text);
  CREATE VIEW pgspan_remarks AS
  SELECT nspname AS table_schema, relname AS table_name, attname AS column_name, remark
  FROM pgspan_remark JOIN pg_class c ON c.oid = relation JOIN pg_namespace n ON n.oid = relnamespace
  LEFT JOIN pg_attribute ON attrelid = relation AND attnum = number;
  GRANT SELECT ON pgspan_remarks TO PUBLIC;
  RESET allow_system_table_mods;

  -- The relations that this transaction has locked, with those that own them or whose definitions spell their names.
  CREATE FUNCTION pgspan_touched(reach text) RETURNS oid[] LANGUAGE plpgsql
  SET search_path = pg_catalog SET enable_nestloop = on SET plan_cache_mode = force_generic_plan AS $$
  DECLARE locked oid[] := ARRAY(
    SELECT relation FROM pg_lock_status() WHERE relation >= 16384 AND (reach <> 'changed' OR mode <> 'AccessShareLock'));
  BEGIN
    IF reach = 'all' THEN RETURN locked || ARRAY(SELECT oid FROM pg_class WHERE ${IS_SHADOW}); END IF;
    RETURN locked || ARRAY(
      SELECT refobjid FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = ANY (locked) AND refclassid = classid AND deptype IN ('a', 'i')
      UNION SELECT indrelid FROM pg_index WHERE indexrelid = ANY (locked)
      UNION SELECT coalesce(
        (SELECT conrelid FROM pg_constraint WHERE classid = 'pg_constraint'::regclass AND oid = objid),
        (SELECT ev_class FROM pg_rewrite WHERE classid = 'pg_rewrite'::regclass AND oid = objid))
      FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = ANY (locked) AND deptype = 'n');
  END $$;

  CREATE FUNCTION pgspan_listing(touched oid[]) RETURNS jsonb LANGUAGE plpgsql
  SET search_path = pg_catalog SET enable_nestloop = on SET plan_cache_mode = force_generic_plan
  SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'postgres' SET extra_float_digits = 1
  SET bytea_output = 'hex' SET quote_all_identifiers = off AS $$
  BEGIN
    RETURN jsonb_strip_nulls(jsonb_build_object(
      'schemas', (
        SELECT jsonb_agg(jsonb_build_object('oid', oid::int8, 'name', nspname, 'comment', obj_description(oid, 'pg_namespace')))
        FROM pg_namespace WHERE nspowner = '${OWNER}'::regrole),
      'enums', (
        SELECT jsonb_agg(jsonb_build_object(
          'oid', t.oid::int8, 'schema', pgspan_schema_name(typnamespace), 'name', typname, 'comment', obj_description(t.oid, 'pg_type'),
          'labels', (SELECT coalesce(jsonb_agg(enumlabel ORDER BY enumsortorder), '[]') FROM pg_enum WHERE enumtypid = t.oid)))
        FROM pg_type t WHERE t.oid >= 16384 AND typtype = 'e'),
      'relations', (
        SELECT jsonb_agg(jsonb_build_object(
          'oid', c.oid::int8, 'kind', relkind, 'schema', pgspan_schema_name(relnamespace), 'name', relname, 'file', relfilenode::int8,
          'comment', obj_description(c.oid, 'pg_class'),
          'query', CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END,
          'columns', CASE WHEN relkind <> 'S' THEN (${COLUMNS}) END,
          'constraints', (${CONSTRAINTS}), 'indexes', (${INDEXES}), 'sequence', (${SEQUENCE})) ORDER BY c.oid)
        FROM pg_class c WHERE c.oid = ANY (touched) AND relkind IN ('r', 'v', 'm', 'S') AND ${IS_SHADOW})));
  END $$;
`;

/**
 * Runs a statement and undoes it, and reports what it touched as that was before and after. Only a job that pgspan
 * itself sends may do so: a function that ran its argument would let any query in.
 */
export function rehearsalOf(statement: string, reach: Reach): string {
  return `DO ${quoteLiteral(`
    DECLARE touched pg_catalog.oid[]; after pg_catalog.jsonb;
    BEGIN
      BEGIN
        EXECUTE ${quoteLiteral(statement)};
        touched := pg_catalog.pgspan_touched('${reach}');
        after := pg_catalog.pgspan_listing(touched);
        RAISE SQLSTATE '${REHEARSED}';
      EXCEPTION WHEN SQLSTATE '${REHEARSED}' THEN NULL;
      END;
      RAISE INFO USING ERRCODE = '${REHEARSED}',
        MESSAGE = pg_catalog.jsonb_build_object('before', pg_catalog.pgspan_listing(touched), 'after', after);
    END`)}`;
}
