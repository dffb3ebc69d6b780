import type { SourceColumn } from '../../../catalog/table.js';
import type { SqlType } from '../../../catalog/types.js';
import { typeText } from '../../../planner/sql/definitions.js';
import { columnOf, DECLARED_AS } from '../discover/columns.js';
import type { Server } from '../server.js';
import type { MysqlColumn } from '../table.js';

/** The store's types for PostgreSQL's. */

export interface Target {
  readonly server: Server;
  readonly tinyintAsBoolean: boolean;
}

/** An index entry holds 3072 bytes, and a character may take four. */
export const KEY_CHARACTERS = 768;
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
  time: 'varchar(15)',
  timetz: 'varchar(24)',
  inet: 'varchar(49)',
  cidr: 'varchar(49)',
  macaddr: 'varchar(17)',
};

/** The column as discovery will report it. `room` is the most characters that the keys it is part of leave it. */
export function storedColumnFor(column: SourceColumn, target: Target, room?: number): MysqlColumn {
  const declared = storedType(column, target, room);
  const [dataType = '', length = '0', scale = '0'] = declared.split(/[(,)]/).filter(Boolean);
  const isText = /char|text/.test(dataType);
  const listed = {
    ...{ name: column.name, dataType, declared, notNull: column.notNull ?? false },
    ...{ maxLength: Number(length) || undefined, precision: Number(length), scale: Number(scale) },
    ...(isText && { charset: 'utf8mb4', collation: target.server.exactCollation }),
    comment: typeComment(column),
  };
  return columnOf(listed, target.tinyintAsBoolean);
}

export function typeComment(column: SourceColumn): string {
  return DECLARED_AS + typeText(column);
}

function storedType(column: SourceColumn, { tinyintAsBoolean }: Target, room: number | undefined): string {
  const { type, modifiers: [length, scale = 0] = [] } = column;
  switch (type) {
    case 'bool':
      return tinyintAsBoolean ? 'tinyint(1)' : 'bit(1)';
    case 'numeric':
      return length !== undefined && length <= 65 && scale >= 0 && scale <= Math.min(length, 30)
        ? `decimal(${length},${scale})`
        : 'longtext';
    case 'text':
    case 'varchar':
    case 'bpchar':
      if (room !== undefined) return `varchar(${Math.min(length ?? room, room)})`;
      return length !== undefined && length <= MAX_VARCHAR ? `varchar(${length})` : 'longtext';
    case 'bytea':
      return room === undefined ? 'longblob' : `varbinary(${4 * room})`;
    // A TIMESTAMP only reaches from 1970 to 2038.
    case 'timestamp':
    case 'timestamptz':
      return `datetime(${length ?? 6})`;
    default:
      return PLAIN_TYPES[type] ?? 'longtext';
  }
}

export function isString({ type }: SourceColumn): boolean {
  return /^(?:text|varchar|bpchar|bytea)$/.test(type);
}

/** The characters that each string may have so that all these keys fit in an index. Undefined if there are no keys. */
export function keyRoom(keys: readonly (readonly string[])[], columns: readonly SourceColumn[]): number | undefined {
  const rooms = keys.map((key) => {
    const strings = columns.filter((column) => key.includes(column.name) && isString(column));
    const left = KEY_CHARACTERS - FIXED_KEY_CHARACTERS * (key.length - strings.length);
    return Math.floor(left / Math.max(strings.length, 1));
  });
  return rooms.length > 0 ? Math.min(...rooms) : undefined;
}

/** Whether it holds shorter values than its type allows, for the sake of a key. */
export function isNarrowed({ isOwn, storedAs, maxLength = 0, ...column }: MysqlColumn): boolean {
  const allowed = column.modifiers?.[0] ?? Number.POSITIVE_INFINITY;
  return isOwn === true && isString(column) && storedAs === 'varchar' && maxLength < allowed;
}

/** Whether the store's ALTER from one to the other keeps every value, and the old column reads as the new one would. */
export function isWidening(old: MysqlColumn, next: MysqlColumn): boolean {
  if (old.isGenerated || Boolean(old.isKeptAsText) !== Boolean(next.isKeptAsText)) return false;
  if (old.declared === next.declared) return true;
  if (old.storedAs === 'decimal' && next.storedAs === 'decimal' && !old.isUnsigned) {
    const [[digits = 0, scale], [nextDigits = 0, nextScale]] = [old.modifiers ?? [], next.modifiers ?? []];
    return scale === nextScale && digits <= nextDigits;
  }
  if (!/^varchar$|text$/.test(old.storedAs)) return false;
  return (
    next.storedAs === 'longtext' ||
    (next.storedAs === 'varchar' && (old.maxLength ?? Number.POSITIVE_INFINITY) <= (next.maxLength ?? 0))
  );
}
