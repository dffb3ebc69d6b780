import { SqlError, SqlState } from '../../../errors.js';
import type { Pool } from '../../relational/connect/pool.js';
import { missingOnTables, type TableGrants } from '../../relational/discover/privileges.js';
import { allRows } from '../../relational/read/stream.js';
import { CATALOG_TABLE } from '../../relational/write/catalog-table.js';
import type { MissingPrivilege } from '../../source.js';
import type { Field } from '../connect/connection.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { isPending, pendingName } from '../write/pending.js';

/** A table is listed if the user has any privilege on it. The third value is a column that the user may read. */
const TABLES = `
  SELECT TABLE_NAME, TABLE_TYPE = 'VIEW',
    (SELECT MIN(COLUMN_NAME) FROM information_schema.COLUMNS c
     WHERE c.TABLE_SCHEMA = DATABASE() AND c.TABLE_NAME = t.TABLE_NAME AND FIND_IN_SET('select', PRIVILEGES))
  FROM information_schema.TABLES t
  WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE NOT IN ('SEQUENCE', 'TEMPORARY') ORDER BY 1`;

/**
 * The store's lists of grants leave out what comes through roles and patterns. So it is asked to prepare each kind of
 * write, which runs nothing, and to change a table that does not exist: it checks privileges first.
 */
export async function missingPrivileges(
  pool: Pool<Field>,
  writable: boolean,
  signal: AbortSignal,
): Promise<MissingPrivilege[]> {
  const isDenied = (text: string): Promise<boolean> =>
    allRows(pool, { text }, { signal }).then(
      () => false,
      (error) => error instanceof SqlError && error.code === SqlState.insufficientPrivilege,
    );
  const denied = async (probes: Readonly<Record<string, string>>): Promise<string[]> => {
    const names: string[] = [];
    for (const [name, text] of Object.entries(probes)) if (await isDenied(text)) names.push(name);
    return names;
  };

  const tables: TableGrants[] = [];
  for (const [table, isView, column] of await allRows(pool, { text: TABLES }, { signal })) {
    const name = table ?? '';
    if (isPending(name) || name === CATALOG_TABLE) continue;
    if (!column) tables.push({ name, lacks: ['SELECT'] });
    else tables.push({ name, lacks: writable && isView === '0' ? await denied(writeProbes(name, column)) : [] });
  }
  const forSchema = writable ? await denied(schemaProbes(pendingName())) : [];
  const on = `database ${pool.settings.database}`;
  return [
    ...missingOnTables(tables, forSchema.length === 0),
    ...forSchema.map((privilege) => ({ privilege, on, neededFor: 'CREATE, ALTER and DROP TABLE' })),
  ];
}

function writeProbes(tableName: string, columnName: string): Record<string, string> {
  const [table, column] = [tableName, columnName].map(quoteIdentifier);
  const prepared = (text: string): string => `PREPARE pgspan_probe FROM ${quoteText(text)}`;
  return {
    INSERT: prepared(`INSERT INTO ${table} (${column}) VALUES (DEFAULT)`),
    UPDATE: prepared(`UPDATE ${table} SET ${column} = ${column}`),
    DELETE: prepared(`DELETE FROM ${table}`),
  };
}

function schemaProbes(absent: string): Record<string, string> {
  return {
    CREATE: `CREATE TABLE ${absent} (twice int, twice int)`,
    ALTER: `ALTER TABLE ${absent} ADD n int`,
    DROP: `DROP TABLE ${absent}`,
  };
}
