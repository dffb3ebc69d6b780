/** What the oracle holds now. Statements are made from this, so that most of them are valid and meet some rows. */

const NAMES = (numbers, table) => `
  ARRAY(SELECT attname FROM unnest(${numbers}) WITH ORDINALITY u (number, place)
        JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;

const RELATIONS = `
  SELECT c.oid::regclass::text AS name, relkind AS kind, relpersistence = 't' AS "isTemporary",
    (SELECT json_agg(a ORDER BY attnum) FROM (
      SELECT attnum, attname AS name, format_type(atttypid, atttypmod) AS type, attnotnull AS "notNull",
        attidentity AS identity, pg_get_expr(adbin, adrelid) AS default
      FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND relkind <> 'S') a) AS columns,
    ARRAY(SELECT to_json(k) FROM (
      SELECT conname AS name, contype AS kind, condeferrable AS "isDeferrable", confrelid::regclass::text AS parent,
        ${NAMES('conkey', 'conrelid')} AS columns, ${NAMES('confkey', 'confrelid')} AS "parentColumns"
      FROM pg_constraint WHERE conrelid = c.oid AND contype <> 'n' ORDER BY conname) k) AS constraints,
    ARRAY(SELECT to_json(i) FROM (
      SELECT indexrelid::regclass::text AS name, indisunique AS "isUnique", pg_get_expr(indpred, indrelid) AS predicate,
        ARRAY(SELECT pg_get_indexdef(indexrelid, n, false) FROM generate_series(1, indnkeyatts) n) AS keys
      FROM pg_index WHERE indrelid = c.oid
        AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conindid = indexrelid AND contype <> 'f')
      ORDER BY 1) i) AS indexes
  FROM pg_class c WHERE c.oid >= 16384 AND relname ^@ 'x_' AND relkind IN ('r', 'v', 'm', 'S') ORDER BY 1`;

const SCHEMA = `
  SELECT json_build_object(
    'relations', ARRAY(SELECT to_json(r) FROM (${RELATIONS}) r),
    'enums', ARRAY(
      SELECT json_build_object('name', enumtypid::regtype::text, 'labels', json_agg(enumlabel ORDER BY enumsortorder))
      FROM pg_enum WHERE enumtypid::regtype::text ^@ 'x_' GROUP BY enumtypid ORDER BY enumtypid::regtype::text),
    'schemas', ARRAY(SELECT nspname FROM pg_namespace WHERE nspname ^@ 'x_' ORDER BY 1))`;

export async function readModel(oracle) {
  const { relations, enums, schemas } = JSON.parse(await oracle.rows(SCHEMA));
  const [tables, views, materialized, sequences] = [...'rvmS'].map((kind) => relations.filter((r) => r.kind === kind));
  return withRows({ tables, views, materialized, sequences, enums, schemas }, oracle);
}

/** The same schema with the present rows, as text by column. */
export async function withRows(model, oracle) {
  if (model.tables.length === 0) return model;
  const lists = model.tables.map(({ name }) => `to_json(ARRAY(SELECT t FROM ${name} t ORDER BY t::text))`);
  const [rows] = await oracle.rows(`SELECT ${lists.join(', ')}`);
  return { ...model, tables: model.tables.map((table, at) => ({ ...table, rows: JSON.parse(rows[at]) })) };
}

export const isCounted = (column) => column.identity !== '' || /nextval/.test(column.default ?? '');
export const foreignKeysOf = (table) => table.constraints.filter(({ kind }) => kind === 'f');
export const keysOf = (table) => table.constraints.filter(({ kind }) => kind === 'p' || kind === 'u');
export const bareName = ({ name }) => name.split('.').at(-1);

/** Whether a key that is checked row by row depends on the column. */
export function isInKey(table, { name }) {
  const texts = [
    ...keysOf(table).flatMap((key) => (key.isDeferrable ? [] : key.columns)),
    ...table.indexes.flatMap((index) => (index.isUnique ? [...index.keys, index.predicate] : [])),
  ];
  return new RegExp(`(?<!\\w)${name}(?!\\w)`).test(texts.join(' '));
}

/** The names of the tables that foreign keys join to this one, in either direction, and its own. */
export function relativesOf(model, name) {
  const links = model.tables.flatMap((table) => foreignKeysOf(table).map(({ parent }) => [table.name, parent]));
  const found = new Set([name]);
  for (const known of found) for (const end of links.filter((link) => link.includes(known)).flat()) found.add(end);
  return found;
}
