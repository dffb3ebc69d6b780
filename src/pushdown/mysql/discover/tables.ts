import type { Row, Value } from '../../../catalog/types.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import { roughly } from '../../relational/translate/query.js';
import type { Field } from '../connect/connection.js';
import type { MysqlSettings } from '../options.js';
import { type Server, serverOf } from '../server.js';
import type { MysqlColumn, MysqlTable } from '../table.js';
import { HANDLE_COLUMNS } from '../translate/handles.js';
import { quoteIdentifier } from '../translate/quote.js';
import { columnOf } from './columns.js';

/** Joins between these views are slow, so each is read by itself. A row starts with its table's name. */
const TABLES = `
  SELECT TABLE_NAME, IF(TABLE_TYPE = 'VIEW', '', TABLE_COMMENT), TABLE_ROWS, ENGINE,
    ENGINE IN (SELECT e.ENGINE FROM information_schema.ENGINES e WHERE TRANSACTIONS = 'YES')
  FROM information_schema.TABLES
  WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE NOT IN ('SEQUENCE', 'TEMPORARY') ORDER BY 1`;
const COLUMNS = `
  SELECT TABLE_NAME, COLUMN_NAME, DATA_TYPE, COLUMN_TYPE, IS_NULLABLE, COLUMN_COMMENT, CHARACTER_MAXIMUM_LENGTH,
    NUMERIC_PRECISION, NUMERIC_SCALE, CHARACTER_SET_NAME, COLLATION_NAME, COLUMN_KEY, COLUMN_DEFAULT, EXTRA
  FROM information_schema.COLUMNS
  WHERE TABLE_SCHEMA = DATABASE() AND FIND_IN_SET('select', PRIVILEGES) ORDER BY ORDINAL_POSITION`;
const KEYS = `
  SELECT TABLE_NAME, COLUMN_NAME, INDEX_NAME, SEQ_IN_INDEX FROM information_schema.STATISTICS
  WHERE TABLE_SCHEMA = DATABASE() ORDER BY SEQ_IN_INDEX`;
/** MariaDB's JSON is a LONGTEXT with a check. */
const CHECKS = `
  SELECT TABLE_NAME, CHECK_CLAUSE FROM information_schema.CHECK_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = DATABASE()`;

/** The tables and views of the database, with the columns that the user may read. */
export async function discover(
  pool: Pool<Field>,
  { options }: MysqlSettings,
  withLongValues: ReadonlySet<string>,
  writable: boolean,
  signal: AbortSignal,
): Promise<MysqlTable[]> {
  const ask = (text: string): Promise<Row[]> => allRows(pool, { text }, { signal });
  const server = serverOf((await ask('SELECT VERSION()'))[0]?.[0] ?? '');
  const tables = await ask(TABLES);
  const [listed, keys] = [byTable(await ask(COLUMNS)), byTable(await ask(KEYS))];
  const checks = byTable(server.isMariadb ? await ask(CHECKS) : []);

  return tables.flatMap(([table, comment, rows, engine, transactions]) => {
    const name = table ?? '';
    const isJson = (column: string): boolean =>
      checks.get(name)?.some(([clause]) => clause === `json_valid(${quoteIdentifier(column)})`) ?? false;
    const parts = keys.get(name) ?? [];
    const columns = (listed.get(name) ?? []).map((row) => ({
      ...toColumn(row, isJson, options.tinyintAsBoolean, server),
      isIndexed: parts.some(([column, , position]) => column === row[0] && position === '1'),
    }));
    if (columns.length === 0) return [];
    const key = parts.flatMap(([column, index]) => (index === 'PRIMARY' && column ? [column] : []));
    const showsKey = key.length > 0 && key.every((part) => identifies(columns.find((column) => column.name === part)));
    return {
      name,
      server,
      columns: writable && transactions === '1' ? [...columns, ...HANDLE_COLUMNS] : columns,
      engine: engine ?? undefined,
      hasTransactions: transactions === '1',
      primaryKey: showsKey ? key : undefined,
      comment: comment || undefined,
      estimatedRows: Number(rows) > 0 ? roughly(Number(rows)) : undefined,
      hasLongValues: withLongValues.has(name),
    };
  });
}

/** Whether values that differ in the store differ as shown. */
function identifies(column: MysqlColumn | undefined): boolean {
  return (
    column !== undefined && (column.conversion !== 'date' || column.isOwn === true) && column.conversion !== 'truth'
  );
}

function toColumn(
  row: Row,
  isJson: (column: string) => boolean,
  tinyintAsBoolean: boolean,
  { isMariadb }: Server,
): MysqlColumn {
  const [name, dataType, declared, nullable, comment, length, precision, scale, charset, collation, key, given, extra] =
    row;
  const text = (value: Value | undefined): string => value ?? '';
  const json = dataType === 'longtext' && isJson(text(name)) ? 'json' : undefined;
  const listed = {
    name: text(name),
    dataType: json ?? text(dataType),
    declared: json ?? text(declared),
    notNull: nullable === 'NO',
    comment: text(comment),
    maxLength: length ? Number(length) : undefined,
    precision: Number(precision),
    scale: Number(scale),
    charset: charset ?? undefined,
    collation: collation ?? undefined,
  };
  // MariaDB spells the lack of a default as the word NULL.
  const hasDefault =
    (given !== null && !(isMariadb && given === 'NULL')) || /auto_increment|generated/i.test(text(extra));
  return {
    ...columnOf(listed, tinyintAsBoolean),
    isKey: key === 'PRI',
    isAutoIncrement: text(extra).includes('auto_increment'),
    isGenerated: text(extra).includes(' GENERATED'),
    default: hasDefault ? { kind: 'store' } : undefined,
  };
}

function byTable(rows: readonly Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const [table, ...rest] of rows) {
    const group = groups.get(table ?? '') ?? [];
    groups.set(table ?? '', group);
    group.push(rest);
  }
  return groups;
}
