import { visibleColumns } from '../../../catalog/keys.js';
import { SqlError, SqlState } from '../../../errors.js';
import { changedMeanwhile, unsupported } from '../../commit/refusals.js';
import { CATALOG_TABLE, hasCode } from '../../relational/write/catalog-table.js';
import { errorNumber } from '../connect/errors.js';
import { DECLARATION_ROW, parseTableComment } from '../declaration.js';
import { type MysqlTable, OWN_RULE, storedName } from '../table.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { type Ask, pendingName } from './pending.js';
import { parseTableText, type TableText } from './table-text.js';

/** A committed table that a transaction alters. */
export interface Origin {
  readonly table: MysqlTable;
  readonly text: TableText;
  /** The id in its comment, which may be that of a table whose copy it is. */
  readonly markedId?: string;
  /** What a copy of it would lose. */
  readonly uncopiable?: string;
}

/** Holds the table as it is for the rest of the transaction, or fails if it is no longer as it was discovered. */
export async function openOrigin(table: MysqlTable, inside: Ask, outside: Ask): Promise<Origin> {
  const { declaration } = table;
  checkDeclared(table);
  if (declaration) {
    const id = quoteText(DECLARATION_ROW + declaration.id);
    const [row] = await inside(`SELECT version FROM ${CATALOG_TABLE} WHERE id = ${id} FOR UPDATE`);
    if (row?.[0] !== declaration.version) throw changedMeanwhile(table);
  }
  await inside(`SELECT * FROM ${storedName(table)} LIMIT 0`).catch((error) =>
    Promise.reject(hasCode(error, SqlState.undefinedTable) ? changedMeanwhile(table) : error),
  );
  const text = parseTableText((await inside(`SHOW CREATE TABLE ${storedName(table)}`))[0]?.[1] ?? '');
  const markedId = await declarationIdOf(table.nameInStore, inside);
  const hasSameColumns = `${[...text.columns.keys()]}` === `${visibleColumns(table).map(({ name }) => name)}`;
  if (!hasSameColumns || (declaration && markedId !== declaration.id)) throw changedMeanwhile(table);
  return { table, text, markedId, uncopiable: await whyUncopiable(table, text, inside, outside) };
}

/** Without its declaration, a write would break the rules that only pgspan enforces. */
export function checkDeclared({ name, declaration, failure }: MysqlTable): void {
  if (failure) throw failure;
  if (!declaration || declaration.version !== undefined) return;
  throw new SqlError(SqlState.insufficientPrivilege, `cannot change "${name}": its declaration cannot be read`, {
    hint: `Grant the source's user SELECT on ${CATALOG_TABLE}. If that table is lost, clear the comment of this one.`,
  });
}

export function checkCopiable({ table, uncopiable }: Origin, what: string, hint: string): void {
  if (uncopiable === undefined) return;
  throw unsupported(`${what}: that takes a copy of table "${table.name}", which would lose ${uncopiable}`, hint);
}

export async function declarationIdOf(table: string, ask: Ask): Promise<string | undefined> {
  const rows = await ask(`SELECT TABLE_NAME, TABLE_COMMENT FROM information_schema.TABLES
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${quoteText(table)}`);
  return parseTableComment(rows.find(([name]) => name === table)?.[1] ?? '').id;
}

/** The foreign keys to a table that pgspan did not make. `child` is absent for a table of another database. */
export async function othersReferrers(
  table: string,
  ask: Ask,
): Promise<{ child?: string; shown: string; name: string }[]> {
  const rows = await ask(`
    SELECT DISTINCT REFERENCED_TABLE_NAME, CONSTRAINT_NAME, TABLE_NAME, NULLIF(TABLE_SCHEMA, DATABASE())
    FROM information_schema.KEY_COLUMN_USAGE
    WHERE REFERENCED_TABLE_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME = ${quoteText(table)}`);
  return rows.flatMap(([parent, name, child, database]) => {
    if (parent !== table || !name || !child || OWN_RULE.test(name)) return [];
    return database ? { name, shown: `${database}.${child}` } : { name, child, shown: child };
  });
}

export function hasOthersForeignKeys({ rules }: TableText): boolean {
  return rules.some((rule) => {
    const [, name] = /^CONSTRAINT `(.*?)` FOREIGN KEY /s.exec(rule) ?? [];
    return name !== undefined && !OWN_RULE.test(name);
  });
}

/** Differs if any row does. With `locks`, it waits for those who are changing rows. */
export async function fingerprintOf(table: string, ask: Ask, locks = false): Promise<string> {
  const columns = await ask(`SELECT COLUMN_NAME FROM information_schema.COLUMNS
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${quoteText(table)} ORDER BY ORDINAL_POSITION`);
  const values = columns.map(([name]) => `IFNULL(CRC32(CAST(${quoteIdentifier(name ?? '')} AS BINARY)), '')`);
  const digest = `CAST(CONV(LEFT(SHA2(CONCAT_WS(',', ${values}), 256), 15), 16, 10) AS UNSIGNED)`;
  const lock = locks ? ' LOCK IN SHARE MODE' : '';
  return `${await ask(`SELECT COUNT(*), SUM(${digest}) FROM ${quoteIdentifier(table)}${lock}`)}`;
}

async function whyUncopiable(
  table: MysqlTable,
  text: TableText,
  inside: Ask,
  outside: Ask,
): Promise<string | undefined> {
  const { nameInStore, server } = table;
  if (table.engine !== 'InnoDB') return `its engine, ${table.engine}`;
  if (text.options.includes('PARTITION')) return 'its partitions';
  if (text.options.includes('VERSIONING')) return 'its history';
  if (text.options.includes('DATA')) return 'its directory';
  if (!server.isMariadb && text.rules.some((rule) => /^CONSTRAINT `.*?` CHECK /s.test(rule)))
    return 'the names of its checks';
  if (hasOthersForeignKeys(text)) return 'its foreign keys';
  const triggers = await inside(`SELECT 1 FROM information_schema.TRIGGERS
    WHERE EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = ${quoteText(nameInStore)}`);
  if (triggers.length > 0) return 'its triggers';
  if ((await othersReferrers(nameInStore, inside)).length > 0) return 'the foreign keys that lead to it';
  return server.isMariadb || (await seesTriggers(outside))
    ? undefined
    : 'any triggers, which a user without the privilege TRIGGER cannot see';
}

/** MySQL checks the privilege before it looks for the table. */
function seesTriggers(outside: Ask): Promise<boolean> {
  const absent = pendingName();
  return outside(`CREATE TRIGGER ${absent} BEFORE INSERT ON ${absent} FOR EACH ROW SET @pgspan = 0`).then(
    () => true,
    (error) =>
      errorNumber(error) === undefined ? Promise.reject(error) : !hasCode(error, SqlState.insufficientPrivilege),
  );
}
