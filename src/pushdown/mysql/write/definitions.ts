import type { SourceColumn } from '../../../catalog/table.js';
import type { SqlType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import { knownDefault, refuseOptions, typeText } from '../../relational/write/definitions.js';
import type { TableDefinition } from '../../schema.js';
import { columnOf, DECLARED_AS } from '../discover/columns.js';
import type { Server } from '../server.js';
import type { MysqlColumn } from '../table.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import { storedLiteral } from './values.js';

/** How PostgreSQL's column definitions are spelled in the store. */
export interface Target {
  readonly server: Server;
  readonly tinyintAsBoolean: boolean;
}

/** An index entry holds 3072 bytes, and a character may take four. */
const KEY_CHARACTERS = 768;
/** More than any other type takes of an entry. */
const FIXED_KEY_CHARACTERS = 36;
/** A row's VARCHARs share 65,535 bytes. */
const MAX_VARCHAR = 1000;

const PLAIN_TYPES: Partial<Record<SqlType, string>> = {
  int2: 'smallint',
  int4: 'int',
  int8: 'bigint',
  float4: 'float',
  float8: 'double',
  date: 'date',
  jsonb: 'json',
  uuid: 'char(36)',
};

/** What follows the table's name in CREATE TABLE. */
export function tableDefinition(definition: TableDefinition, target: Target): string {
  const { name, columns, primaryKey, uniqueKeys } = definition;
  refuseOptions(definition);
  checkName(name);
  if (columns.length === 0) throw unsupported('a table in MySQL needs a column');
  const keys = [...(primaryKey ? [primaryKey] : []), ...uniqueKeys];
  const generated = columns.filter((column) => column.default?.kind === 'generated').map((column) => column.name);
  if (generated.length > 1) throw unsupported('a table in MySQL can have only one serial or identity column');
  const parts = [
    ...columns.map((column) => columnDefinition(column, target, keyRoom(column, keys, columns))),
    ...(primaryKey ? [`PRIMARY KEY (${primaryKey.map(quoteIdentifier)})`] : []),
    ...uniqueKeys.map((key) => `UNIQUE (${key.map(quoteIdentifier)})`),
    // AUTO_INCREMENT needs an index that starts with its column.
    ...generated
      .filter((column) => !keys.some(([first]) => first === column))
      .map((column) => `KEY (${quoteIdentifier(column)})`),
  ];
  return `(${parts.join(', ')}) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE ${target.server.exactCollation}`;
}

/** `room` is the most characters that the keys it is part of leave it. */
export function columnDefinition(column: SourceColumn, target: Target, room?: number): string {
  checkName(column.name);
  const stored = storedColumnFor(column, target, room);
  const parts = [
    quoteIdentifier(column.name),
    stored.declared,
    stored.charset && `CHARACTER SET utf8mb4 COLLATE ${target.server.exactCollation}`,
    column.notNull && 'NOT NULL',
    defaultClause(column, stored, target.server),
    stored.isOwn && `COMMENT ${quoteText(DECLARED_AS + typeText(column))}`,
  ];
  return parts.filter(Boolean).join(' ');
}

/** The column as discovery will report it. */
export function storedColumnFor(column: SourceColumn, target: Target, room?: number): MysqlColumn {
  const declared = storedType(column, target, room);
  const [dataType = '', length = '0', scale = '0'] = declared.split(/[(,)]/).filter(Boolean);
  const isText = /char|text/.test(dataType);
  const listed = {
    ...{ name: column.name, dataType, declared, notNull: column.notNull ?? false },
    ...{ maxLength: Number(length) || undefined, precision: Number(length), scale: Number(scale) },
    ...(isText && { charset: 'utf8mb4', collation: target.server.exactCollation }),
    comment: DECLARED_AS + typeText(column),
  };
  return columnOf(listed, target.tinyintAsBoolean);
}

function storedType(column: SourceColumn, { tinyintAsBoolean }: Target, room: number | undefined): string {
  const { type, modifiers: [length, scale = 0] = [] } = column;
  const refuse = (hint: string): never => {
    throw unsupported(`MySQL has no type that keeps ${typeText(column)} for column "${column.name}"`, hint);
  };
  switch (type) {
    case 'bool':
      return tinyintAsBoolean ? 'tinyint(1)' : 'bit(1)';
    case 'numeric':
      return length !== undefined && length <= 65 && scale >= 0 && scale <= Math.min(length, 30)
        ? `decimal(${length},${scale})`
        : refuse('Declare a precision of at most 65 and a scale of at most 30, as in numeric(20,6).');
    case 'text':
    case 'varchar':
      if (room !== undefined) return `varchar(${Math.min(length ?? room, room)})`;
      return length !== undefined && length <= MAX_VARCHAR ? `varchar(${length})` : 'longtext';
    case 'bytea':
      return room === undefined ? 'longblob' : `varbinary(${4 * room})`;
    // A TIMESTAMP only reaches from 1970 to 2038.
    case 'timestamp':
    case 'timestamptz':
      return `datetime(${length ?? 6})`;
    case 'jsonb':
      return room === undefined ? 'json' : refuse('In a key, use text.');
    default:
      return PLAIN_TYPES[type] ?? refuse('Use text or jsonb.');
  }
}

function keyRoom(
  column: SourceColumn,
  keys: readonly (readonly string[])[],
  columns: readonly SourceColumn[],
): number | undefined {
  const rooms = keys
    .filter((key) => key.includes(column.name))
    .map((key) => {
      const strings = columns.filter(({ name, type }) => key.includes(name) && /^(?:text|varchar|bytea)$/.test(type));
      const left = KEY_CHARACTERS - FIXED_KEY_CHARACTERS * (key.length - strings.length);
      return Math.floor(left / Math.max(strings.length, 1));
    });
  return rooms.length > 0 ? Math.min(...rooms) : undefined;
}

function defaultClause(column: SourceColumn, stored: MysqlColumn, server: Server): string | undefined {
  const given = column.default;
  if (given?.kind === 'generated') return 'AUTO_INCREMENT';
  if (given?.kind !== 'sql' || given.constant === null) return undefined;
  if (given.constant !== undefined) return `DEFAULT (${storedLiteral(stored, given.constant, server)})`;
  const known = knownDefault(column, given.text);
  if (known === 'now' && stored.storedAs === 'datetime')
    return `DEFAULT CURRENT_TIMESTAMP(${column.modifiers?.[0] ?? 6})`;
  if (known !== 'uuid' && stored.conversion === 'date') return 'DEFAULT (CURRENT_DATE)';
  throw unsupported(`MySQL has no default like that of column "${column.name}"`);
}

function checkName(name: string): void {
  if (!/\s$|[\u{10000}-\u{10ffff}]/u.test(name)) return;
  throw new SqlError(SqlState.invalidName, `MySQL does not allow the name "${name}"`, {
    detail: 'A name cannot end in a space, or hold a character beyond U+FFFF.',
  });
}
