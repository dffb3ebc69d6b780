import type { Constraint, Index } from '../../../catalog/objects.js';
import { tableComment } from '../declaration.js';
import { standsFor } from '../discover/native-rules.js';
import type { Server } from '../server.js';
import { type Kept, OWN_RULE, storedName } from '../table.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import type { Draft } from './draft.js';
import { constantSql, type DraftColumn } from './draft-columns.js';
import { fitsAsComment } from './names.js';
import type { Origin } from './origin.js';
import { type ColumnText, columnSql } from './table-text.js';
import { storedLiteral } from './values.js';

/** A draft in the store's SQL. */

/** Keeps the store from merging a subquery into the query around it, where its constants could show in unmatched rows. */
const NO_LIMIT = 'LIMIT 18446744073709551615';

/** What follows the table's name in CREATE TABLE. */
export function tableBody(draft: Draft): string {
  const { table, columns, ownKeys } = draft;
  const parts = [
    ...columns.map(({ column, text }) => columnSql(column.name, text)),
    ...(table.primaryKey ? [`PRIMARY KEY (${table.primaryKey.map(quoteIdentifier)})`] : []),
    ...ownKeys.map(({ sql }) => sql),
  ];
  return `(${parts.join(', ')}) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE ${table.server.exactCollation} ${commentOption(draft)}`;
}

export function commentOption({ table: { comment }, id }: Draft): string {
  return `COMMENT = ${quoteText(tableComment(fitsAsComment(comment) ? comment : undefined, id))}`;
}

/** The clauses of the one ALTER TABLE that makes the draft of its origin, less the comment and the foreign keys that go. */
export function alterClauses(draft: Draft, origin: Origin): string[] {
  const { table, ownKeys, restart } = draft;
  const { isMariadb } = table.server;
  const dropped = droppedRules(draft, origin);
  const isOfColumn = (rule: Kept<Constraint | Index>): boolean =>
    'expression' in rule && origin.text.columns.get(rule.stored ?? '')?.check !== undefined;
  const drop = (isCheck: boolean, name = ''): string =>
    `DROP ${isCheck ? (isMariadb ? 'CONSTRAINT' : 'CHECK') : 'KEY'} ${quoteIdentifier(name)}`;
  const columns = draft.columns.map((each) =>
    dropped.some((rule) => isOfColumn(rule) && rule.stored === each.from)
      ? { ...each, text: { ...each.text, check: undefined } }
      : each,
  );
  const keepsKey = keepsPrimaryKey(draft, origin);
  return [
    ...dropped
      .filter((rule) => !isOfColumn(rule) && !('parent' in rule))
      .map((rule) => drop('expression' in rule, rule.stored)),
    ...droppedOwnKeys(draft, origin).map(({ kind, name }) => drop(kind === 'check', name)),
    ...(!keepsKey && origin.table.primaryKey ? ['DROP PRIMARY KEY'] : []),
    ...[...origin.text.columns.keys()]
      .filter((name) => !columns.some(({ from }) => from === name))
      .map((name) => `DROP COLUMN ${quoteIdentifier(name)}`),
    ...columns.flatMap((column) => columnClause(column, origin, table.server) ?? []),
    ...(!keepsKey && table.primaryKey ? [`ADD PRIMARY KEY (${table.primaryKey.map(quoteIdentifier)})`] : []),
    ...ownKeys
      .filter(({ name }) => !origin.table.ownRules.some((each) => each.name === name))
      .map(({ sql }) => `ADD ${sql}`),
    ...(restart === undefined ? [] : [`AUTO_INCREMENT = ${BigInt(restart)}`]),
  ];
}

/** A new column is added with what the old rows get as its default. These clauses then give it its own. */
export function followingClauses({ columns, table }: Draft): string[] {
  return columns
    .filter((each) => each.from === undefined && filling(each, table.server).default !== each.text.default)
    .map(({ column, text }) => `MODIFY ${columnSql(column.name, text)}`);
}

/** The store's names of the foreign keys that others made, and that go. */
export function droppedForeignKeys(draft: Draft, origin: Origin): string[] {
  return droppedRules(draft, origin).flatMap((rule) => ('parent' in rule ? (rule.stored ?? []) : []));
}

/** Whether the origin, as it is, takes every row that the draft does. */
export function isWritableInPlace(draft: Draft, origin: Origin): boolean {
  const fits = ({ column, text, from }: DraftColumn): boolean => {
    const old = origin.text.columns.get(column.name);
    return from === column.name && old?.type === text.type && (text.notNull || !old.notNull);
  };
  return (
    draft.columns.length === origin.text.columns.size &&
    draft.columns.every(fits) &&
    keepsPrimaryKey(draft, origin) &&
    draft.restart === undefined &&
    droppedRules(draft, origin).every((rule) => !('kind' in rule)) &&
    droppedOwnKeys(draft, origin).every(({ kind }) => kind === 'index')
  );
}

/** The origin's rows with the draft's columns. Undefined if those are its own. */
export function reshapedRows({ columns, table }: Draft, origin: Origin): string | undefined {
  if (columns.every(({ column, from }) => from === column.name)) return undefined;
  const list = columns.map(
    (each) => `${valueSql(each, each.from, table.server)} AS ${quoteIdentifier(each.column.name)}`,
  );
  const hasConstants = columns.some(({ from }) => from === undefined);
  return `SELECT ${list.join(', ')} FROM ${storedName(origin.table)}${hasConstants ? ` ${NO_LIMIT}` : ''}`;
}

/** Fills a table of the draft's shape from another. `nameIn` gives a column's name there, if it has one. */
export function copyStatement(
  draft: Draft,
  to: string,
  from: string,
  nameIn: (column: DraftColumn) => string | undefined,
): string {
  const columns = draft.columns.filter(({ column }) => !column.isGenerated);
  const names = columns.map(({ column }) => quoteIdentifier(column.name));
  const values = columns.map((each) => valueSql(each, nameIn(each), draft.table.server));
  return `INSERT INTO ${quoteIdentifier(to)} (${names}) SELECT ${values} FROM ${quoteIdentifier(from)}`;
}

function valueSql({ column, fill }: DraftColumn, name: string | undefined, server: Server): string {
  if (name !== undefined) return quoteIdentifier(name);
  const constant = storedLiteral({ ...column, isNullable: true }, fill ?? null, server);
  if (/^(?:decimal|date)/.test(column.declared)) return `CAST(${constant} AS ${column.declared})`;
  if (column.type === 'bytea') return `CAST(${constant} AS BINARY)`;
  if (constant !== 'NULL') return constant;
  return `CAST(NULL AS ${column.charset || column.type === 'jsonb' ? 'CHAR' : column.type.startsWith('float') ? 'DOUBLE' : 'SIGNED'})`;
}

function columnClause(each: DraftColumn, origin: Origin, server: Server): string | undefined {
  const { column, text, from } = each;
  const old = origin.text.columns.get(from ?? '');
  if (from === undefined || !old) return `ADD COLUMN ${columnSql(column.name, filling(each, server))}`;
  if (columnSql(from, old) !== columnSql(from, text))
    return `CHANGE ${quoteIdentifier(from)} ${columnSql(column.name, text)}`;
  return from === column.name ? undefined : `RENAME COLUMN ${quoteIdentifier(from)} TO ${quoteIdentifier(column.name)}`;
}

function filling({ column, text, fill }: DraftColumn, server: Server): ColumnText {
  if (fill === undefined || text.isAutoIncrement) return text;
  return { ...text, default: fill === null ? undefined : constantSql(column, fill, server) };
}

function keepsPrimaryKey({ table, columns }: Draft, origin: Origin): boolean {
  const key = table.primaryKey?.map((name) => columns.find(({ column }) => column.name === name)?.from ?? null);
  return JSON.stringify(key) === JSON.stringify(origin.table.primaryKey);
}

/** Those that others made in the store. */
function droppedRules({ table }: Draft, origin: Origin): Kept<Constraint | Index>[] {
  const staying = [...table.constraints, ...table.indexes];
  return [...origin.table.constraints, ...origin.table.indexes].filter((rule) => {
    const { stored: name } = rule;
    if (name === undefined || name === 'PRIMARY' || OWN_RULE.test(name)) return false;
    return !staying.some((each) => standsFor({ name, kind: 'kind' in rule ? rule.kind : 'index' }, each));
  });
}

function droppedOwnKeys({ ownKeys }: Draft, origin: Origin): Origin['table']['ownRules'] {
  return origin.table.ownRules.filter(
    ({ kind, name }) => kind !== 'foreign' && !ownKeys.some((key) => key.name === name),
  );
}
