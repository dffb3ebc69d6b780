import type { Row } from '../../catalog/types.js';
import type { RequestContext } from '../http/client.js';
import type { Pool } from '../relational/connect/pool.js';
import { allRows } from '../relational/read/stream.js';
import { CATALOG_TABLE, type CatalogDialect, CatalogTable, MAX_ID_LENGTH } from '../relational/write/catalog-table.js';
import type { Field } from './connect/connection.js';
import { quoteText } from './translate/quote.js';

const DIALECT: CatalogDialect = {
  table: CATALOG_TABLE,
  probe: `
    SELECT 1 FROM information_schema.COLUMNS
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = '${CATALOG_TABLE}' AND FIND_IN_SET('select', PRIVILEGES) LIMIT 1`,
  create: `
    CREATE TABLE IF NOT EXISTS ${CATALOG_TABLE} (
      id varchar(${MAX_ID_LENGTH}) PRIMARY KEY, version varchar(36) NOT NULL, value longtext NOT NULL
    ) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`,
  literal: quoteText,
  insertIfAbsent: (rest) => `INSERT IGNORE INTO ${rest}`,
};

/** The table of records, objects and declarations, as the connections of a pool see it. */
export function catalogTableOn(pool: Pool<Field>): CatalogTable {
  const query = (text: string, context: RequestContext): Promise<Row[]> => allRows(pool, { text }, context);
  return new CatalogTable(DIALECT, {
    query,
    change: async (text, context) => (await query(text, context))[0]?.[0] !== '0',
  });
}
