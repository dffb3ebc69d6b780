/** Queries for all that a session has made, which is whatever has a name that starts with `x_`. */

const RELATIONS = `
  SELECT c.oid, c.relkind, c.relpersistence, c.relispopulated, c.relname, n.nspname
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.relname ^@ 'x_'`;

/** Columns are numbered afresh, because those of pgspan have no gap where one was dropped. */
export const CATALOG = `
  WITH r AS MATERIALIZED (${RELATIONS})
  SELECT 'relation' AS kind, nspname || '.' || relname AS name,
    concat_ws(' | ', relkind, relpersistence, relispopulated, obj_description(oid, 'pg_class'),
      CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(oid) WHEN relkind = 'i' THEN pg_get_indexdef(oid) END) AS facts
  FROM r
  UNION ALL
  SELECT 'column', relname || '.' || attname,
    concat_ws(' | ', row_number() OVER (PARTITION BY attrelid ORDER BY attnum), format_type(atttypid, atttypmod),
      attnotnull, attidentity, pg_get_expr(adbin, adrelid), col_description(attrelid, attnum))
  FROM r JOIN pg_attribute ON attrelid = r.oid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE relkind IN ('r', 'v', 'm') AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT 'constraint', relname || '.' || conname,
    concat_ws(' | ', pg_get_constraintdef(k.oid), obj_description(k.oid, 'pg_constraint'))
  FROM r JOIN pg_constraint k ON conrelid = r.oid
  UNION ALL
  SELECT 'sequence', relname,
    concat_ws(' | ', seqtypid::regtype, seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle,
      (SELECT concat_ws(' ', deptype, attrelid::regclass, attname)
       FROM pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
       WHERE classid = 'pg_class'::regclass AND objid = r.oid))
  FROM r JOIN pg_sequence ON seqrelid = r.oid
  UNION ALL
  SELECT 'enum', t.oid::regtype::text,
    concat_ws(' | ', ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder),
      obj_description(t.oid, 'pg_type'))
  FROM pg_type t WHERE typname ^@ 'x_' AND typtype = 'e'
  UNION ALL
  SELECT 'schema', nspname, obj_description(oid, 'pg_namespace') FROM pg_namespace WHERE nspname ^@ 'x_'`;

const QUALIFIED = `format('%I.%I', nspname, relname)`;

/** The statements that read every row and the state of every sequence. */
export async function readsOf(session) {
  const reads = await session.rows(`
    SELECT format('SELECT %s FROM %s', CASE relkind WHEN 'S' THEN 'last_value, is_called' ELSE '*' END, ${QUALIFIED})
    FROM (${RELATIONS}) r WHERE relkind IN ('r', 'v', 'm', 'S') ORDER BY nspname, relname`);
  return reads.flat();
}

const DROPS = `
  SELECT format('DROP %s IF EXISTS %s CASCADE', kind, string_agg(name, ', ')) FROM (
    SELECT CASE relkind WHEN 'r' THEN 'TABLE' WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW' ELSE 'SEQUENCE' END,
      ${QUALIFIED}, strpos('vmrS', relkind::text)
    FROM (${RELATIONS}) r WHERE relkind IN ('r', 'v', 'm', 'S') AND relpersistence <> 't'
    UNION ALL SELECT 'TYPE', oid::regtype::text, 5 FROM pg_type WHERE typname ^@ 'x_' AND typtype = 'e'
    UNION ALL SELECT 'SCHEMA', quote_ident(nspname), 6 FROM pg_namespace WHERE nspname ^@ 'x_'
  ) AS objects (kind, name, turn) GROUP BY kind, turn ORDER BY turn`;

/** Drops it all and ends the session. After a fault some of it may stay, which harms no session with another prefix. */
export async function clearAndClose(session) {
  await session.outcome('ROLLBACK');
  const { rows = [] } = await session.query(DROPS).catch(() => ({}));
  for (const [drop] of rows) await session.outcome(drop);
  await session.close();
}
