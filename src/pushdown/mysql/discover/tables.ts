import type { Row, Value } from '../../../catalog/types.js';
import { grouped } from '../../../runtime/grouped.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import { roughly } from '../../relational/translate/query.js';
import { CATALOG_TABLE } from '../../relational/write/catalog-table.js';
import type { Field } from '../connect/connection.js';
import { parseTableComment } from '../declaration.js';
import { type Server, serverOf } from '../server.js';
import { type MysqlColumn, type MysqlTable, OWN_RULE } from '../table.js';
import { HANDLE_COLUMNS } from '../translate/handles.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { type Ask, isPending } from '../write/pending.js';
import { columnOf } from './columns.js';
import { declaredTable, readDeclarations } from './declared.js';
import { defaultText, listedExpression } from './defaults.js';
import { withNativeRules } from './native-rules.js';
import { listRules, type StoredKey, type StoredRule, type TableTexts } from './stored-rules.js';

/** Joins between these views are slow, so each is read by itself. A row starts with its table's name. */
const TABLES = `
  SELECT TABLE_NAME, CREATE_TIME, IF(TABLE_TYPE = 'VIEW', '', TABLE_COMMENT), TABLE_ROWS, ENGINE,
    ENGINE IN (SELECT e.ENGINE FROM information_schema.ENGINES e WHERE TRANSACTIONS = 'YES')
  FROM information_schema.TABLES
  WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE NOT IN ('SEQUENCE', 'TEMPORARY') ORDER BY 1`;
const COLUMNS = `
  SELECT TABLE_NAME, COLUMN_NAME, DATA_TYPE, COLUMN_TYPE, IS_NULLABLE, COLUMN_COMMENT, CHARACTER_MAXIMUM_LENGTH,
    NUMERIC_PRECISION, NUMERIC_SCALE, CHARACTER_SET_NAME, COLLATION_NAME, COLUMN_KEY, COLUMN_DEFAULT, EXTRA
  FROM information_schema.COLUMNS
  WHERE TABLE_SCHEMA = DATABASE() AND FIND_IN_SET('select', PRIVILEGES) ORDER BY ORDINAL_POSITION`;

const MAX_ATTEMPTS = 3;

/** What all discoveries of one source share. */
export interface DiscoveryState {
  readonly tinyintAsBoolean: boolean;
  readonly writable: boolean;
  readonly withLongValues: ReadonlySet<string>;
  readonly texts: TableTexts;
}

export interface Listing {
  readonly tables: MysqlTable[];
  /** The names of the tables that are on their way in or out. */
  readonly pending: string[];
}

/** The tables and views of the database, with the columns that the user may read. */
export async function discover(pool: Pool<Field>, state: DiscoveryState, signal: AbortSignal): Promise<Listing> {
  const ask: Ask = (text) => allRows(pool, { text }, { signal });
  const server = serverOf((await ask('SELECT VERSION()'))[0]?.[0] ?? '');
  const marksOf = (rows: readonly Row[]): string =>
    JSON.stringify(rows.flatMap(([name, , comment]) => (isPending(name ?? '') ? [] : [name, comment])));
  let listed = await ask(TABLES);
  for (let attempt = 1; ; attempt++) {
    const tables = await describe(listed, ask, server, state);
    // A commit between the requests would pair one table's declaration with another's columns.
    const again = tables.some(({ declaration }) => declaration) && attempt < MAX_ATTEMPTS ? await ask(TABLES) : listed;
    if (marksOf(again) === marksOf(listed))
      return { tables, pending: again.map(([name]) => name ?? '').filter(isPending) };
    listed = again;
  }
}

async function describe(
  listed: readonly Row[],
  ask: Ask,
  server: Server,
  state: DiscoveryState,
): Promise<MysqlTable[]> {
  const shown = listed.filter(([name]) => name !== CATALOG_TABLE && !isPending(name ?? ''));
  const madeAt = new Map(shown.map(([name, time]) => [name, time]));
  const columns = grouped(await ask(COLUMNS), ([table]) => table);
  const rules = (await listRules(ask, server, state.texts, (table) => madeAt.get(table) ?? '')).filter(({ table }) =>
    madeAt.has(table),
  );
  const rulesOf = grouped(rules, ({ table }) => table);
  const stored = shown.flatMap((row) => {
    const name = row[0] ?? '';
    const own = columns.get(name);
    return own ? toTable(row, own, rulesOf.get(name) ?? [], server, state) : [];
  });

  const users = grouped(stored, ({ declaration }) => declaration?.id);
  const declarations = stored.some(({ declaration }) => declaration) ? await readDeclarations(ask) : undefined;
  const tables = stored.map((table) => {
    const id = table.declaration?.id;
    const row = id === undefined ? undefined : declarations?.get(id);
    return row ? declaredTable(table, row, rulesOf.get(table.name) ?? [], users.get(id)?.length !== 1) : table;
  });
  return withNativeRules(tables, rules);
}

function toTable(
  [table, , listedComment, rows, engine, transactions]: Row,
  listed: readonly Row[],
  rules: readonly StoredRule[],
  server: Server,
  { tinyintAsBoolean, writable, withLongValues }: DiscoveryState,
): MysqlTable {
  const name = table ?? '';
  // MariaDB's JSON is a LONGTEXT with a check.
  const isJson = (column: string): boolean =>
    server.isMariadb &&
    rules.some((rule) => rule.kind === 'check' && rule.clause === `json_valid(${quoteIdentifier(column)})`);
  const keys = rules.filter((rule): rule is StoredKey => 'parts' in rule);
  const columns = listed.map(([, ...row]) => ({
    ...toColumn(row, isJson, tinyintAsBoolean, server),
    isIndexed: keys.some(({ parts }) => parts[0]?.column === row[0]),
  }));
  const key = keys.find(({ kind }) => kind === 'primary')?.parts.map(({ column }) => column);
  const showsKey = key?.every((part) => identifies(columns.find((column) => column.name === part)));
  const { comment, id } = parseTableComment(listedComment ?? '');
  return {
    ...{ name, nameInStore: name, server, comment, constraints: [], indexes: [], referrers: [] },
    columns: writable && transactions === '1' ? [...columns, ...HANDLE_COLUMNS] : columns,
    engine: engine ?? undefined,
    hasTransactions: transactions === '1',
    primaryKey: showsKey ? key : undefined,
    ownRules: rules.flatMap(({ name, kind }) => (kind !== 'primary' && OWN_RULE.test(name) ? { name, kind } : [])),
    declaration: id === undefined ? undefined : { id },
    estimatedRows: Number(rows) > 0 ? roughly(Number(rows)) : undefined,
    hasLongValues: withLongValues.has(name),
  };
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
  const column = columnOf(listed, tinyintAsBoolean);
  const isExpression = text(extra).includes('DEFAULT_GENERATED');
  // MySQL lists a constant as its bare value.
  const isBare = !isMariadb && !isExpression && dataType !== 'bit';
  const sql = isBare ? quoteText(text(given)) : isMariadb ? text(given) : listedExpression(text(given));
  // MariaDB spells the lack of a default as the word NULL.
  const hasDefault =
    (given !== null && !(isMariadb && given === 'NULL')) || /auto_increment|generated/i.test(text(extra));
  return {
    ...column,
    isKey: key === 'PRI',
    isAutoIncrement: text(extra).includes('auto_increment'),
    isGenerated: text(extra).includes(' GENERATED'),
    default: hasDefault ? { kind: 'store', text: given === null ? undefined : defaultText(sql, column) } : undefined,
  };
}
