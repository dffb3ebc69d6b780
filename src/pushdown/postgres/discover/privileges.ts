import { quoteLiteral } from '../../../planner/sql/quote.js';
import type { Pool } from '../../relational/connect/pool.js';
import { missingOnTables } from '../../relational/discover/privileges.js';
import { allRows } from '../../relational/read/stream.js';
import { CATALOG_TABLE } from '../../relational/write/catalog-table.js';
import type { MissingPrivilege } from '../../source.js';
import type { Field } from '../connect/connection.js';

/** Each table, what the user lacks on it, and the sequences of its defaults that the user may not advance. */
const tablesQuery = (schema: string, writable: boolean): string => `
  SELECT c.relname,
    concat_ws(' ',
      CASE WHEN NOT has_any_column_privilege(c.oid, 'SELECT') THEN 'SELECT' END,
      (SELECT string_agg(p, ' ') FROM unnest('{INSERT,UPDATE,DELETE,TRUNCATE}'::text[]) p
       WHERE ${writable} AND c.relkind IN ('r', 'p') AND NOT has_table_privilege(c.oid, p))),
    (SELECT coalesce(json_agg(s.relname), '[]') FROM pg_attrdef a
       JOIN pg_depend d ON d.classid = 'pg_attrdef'::regclass AND d.objid = a.oid AND d.refclassid = 'pg_class'::regclass
       JOIN pg_class s ON s.oid = d.refobjid
     WHERE a.adrelid = c.oid AND ${writable} AND has_table_privilege(c.oid, 'INSERT')
       AND CASE WHEN s.relkind = 'S' THEN NOT has_sequence_privilege(s.oid, 'USAGE, UPDATE') END)
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname = ${quoteLiteral(schema)} AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
  ORDER BY 1`;

export async function missingPrivileges(
  pool: Pool<Field>,
  schema: string,
  writable: boolean,
  signal: AbortSignal,
): Promise<MissingPrivilege[]> {
  const rows = await allRows(pool, { text: tablesQuery(schema, writable) }, { signal });
  const text = "SELECT has_schema_privilege($1::text, 'CREATE')";
  const mayCreate = (await allRows(pool, { text, values: [schema] }, { signal }))[0]?.[0] === 't';
  const all = rows.map(([name, lacks]) => ({ name: name ?? '', lacks: lacks ? lacks.split(' ') : [] }));
  const tables = all.filter(({ name }) => name !== CATALOG_TABLE);
  const onCatalog = all.find(({ name }) => name === CATALOG_TABLE)?.lacks.filter((each) => each !== 'TRUNCATE') ?? [];
  const sequences = rows.flatMap(([, , names]): string[] => JSON.parse(names ?? '[]'));
  return [
    ...missingOnTables(tables, mayCreate),
    ...onCatalog.map((privilege) => ({ privilege, on: CATALOG_TABLE, neededFor: 'views, enums, schemas and locks' })),
    ...sequences.map((name) => ({ privilege: 'USAGE', on: name, neededFor: 'serial columns' })),
    ...(writable && !mayCreate ? [{ privilege: 'CREATE', on: `schema ${schema}`, neededFor: 'CREATE TABLE' }] : []),
  ];
}
