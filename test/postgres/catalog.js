/** What a server's catalog says of the schemas that these tests use, as sorted lines. */

const SCHEMAS = "(SELECT oid FROM pg_namespace WHERE nspname IN ('shop', 'side'))";
const RELATIONS = `(SELECT oid FROM pg_class WHERE relnamespace IN ${SCHEMAS} AND relname NOT LIKE 'pgspan_catalog%')`;

const FACTS = `
  SELECT concat_ws(' | ', oid::regclass, relkind, obj_description(oid, 'pg_class')) FROM pg_class WHERE oid IN ${RELATIONS}
  UNION ALL
  SELECT concat_ws(' | ', attrelid::regclass, rank() OVER (PARTITION BY attrelid ORDER BY attnum), attname,
    format_type(atttypid, atttypmod), attnotnull, attidentity, pg_get_expr(adbin, adrelid), col_description(attrelid, attnum),
    pg_get_serial_sequence(attrelid::regclass::text, attname))
  FROM pg_attribute JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attrelid IN ${RELATIONS} AND relkind = 'r' AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT concat_ws(' | ', conrelid::regclass, conname, pg_get_constraintdef(oid), obj_description(oid, 'pg_constraint'))
  FROM pg_constraint WHERE conrelid IN ${RELATIONS} AND (contype <> 'n' OR $1)
  UNION ALL
  SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid IN ${RELATIONS}
  UNION ALL
  SELECT concat_ws(' | ', seqrelid::regclass, seqtypid::regtype, seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle)
  FROM pg_sequence WHERE seqrelid IN ${RELATIONS}
  UNION ALL
  SELECT concat_ws(' | ', oid::regtype, obj_description(oid, 'pg_type'),
    ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))
  FROM pg_type t WHERE typtype = 'e' AND typnamespace IN ${SCHEMAS}
  UNION ALL
  SELECT concat_ws(' | ', nspname, obj_description(oid, 'pg_namespace')) FROM pg_namespace WHERE oid IN ${SCHEMAS}`;

/** `namesNotNull` is for servers that are all of version 18 or later. */
export async function catalogOf(server, namesNotNull) {
  return (await server.rows(FACTS, [namesNotNull])).flat().sort();
}
