import { quoteLiteral } from '../../../planner/sql/quote.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import { CATALOG_TABLE, CatalogTable } from '../../relational/write/catalog-table.js';
import type { Schemas } from '../schemas.js';
import type { Field } from './connection.js';

/** `pgspan_catalog` in the source's own schema, as the connections of a pool see it. */
export function catalogOn(pool: Pool<Field>, schemas: Schemas): CatalogTable {
  const table = schemas.qualified({ name: CATALOG_TABLE });
  return new CatalogTable(
    {
      table,
      probe: `SELECT 1 FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE n.nspname = ${quoteLiteral(schemas.own)} AND c.relname = '${CATALOG_TABLE}' AND c.relkind = 'r'
          AND pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')`,
      create: `CREATE TABLE IF NOT EXISTS ${table} (
        id text COLLATE "C" PRIMARY KEY, version text NOT NULL, value text NOT NULL)`,
      literal: quoteLiteral,
      insertIfAbsent: (rest) => `INSERT INTO ${rest} ON CONFLICT DO NOTHING`,
    },
    {
      query: (text, context) => allRows(pool, { text }, context),
      change: async (text, context) => (await allRows(pool, { text: `${text} RETURNING 1` }, context)).length > 0,
    },
  );
}
