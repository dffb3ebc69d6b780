import { visibleColumns } from '../../../catalog/keys.js';
import type { SourceColumn } from '../../../catalog/table.js';
import { isFloatType, isNumberType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { ROW_ID, ROW_VERSION } from '../../writer.js';
import { type MysqlColumn, type MysqlTable, storedName } from '../table.js';
import { quoteIdentifier, quoteText } from './quote.js';

/**
 * The store gives rows no address. A row's version is a digest of its values, and its id is its key's bytes in hex.
 * With no key, equal rows can stand in for each other: the version finds them, and the id only numbers them.
 */
export const HANDLE_COLUMNS: readonly MysqlColumn[] = [ROW_ID, ROW_VERSION].map((column) => ({
  ...column,
  ...{ storedAs: 'longtext', declared: 'longtext', isUnsigned: false, isNullable: false },
}));

export function handleSql(table: MysqlTable, { name }: SourceColumn): string {
  if (name === ROW_VERSION.name) return versionSql(table);
  return keyOf(table).length > 0
    ? idSql(table)
    : `CONCAT(${versionSql(table)}, ROW_NUMBER() OVER (PARTITION BY ${versionSql(table)}))`;
}

export function keyOf(table: MysqlTable): MysqlColumn[] {
  return table.columns.filter((column) => column.isKey);
}

export function storedColumn(table: MysqlTable, { name }: MysqlColumn): string {
  return `${storedName(table)}.${quoteIdentifier(name)}`;
}

export function idSql(table: MysqlTable): string {
  return `CONCAT_WS(',', ${keyOf(table).map((column) => `HEX(${bytesOf(table, column)})`)})`;
}

export function versionSql(table: MysqlTable): string {
  const digests = visibleColumns(table).map((column) => `IFNULL(SHA2(${bytesOf(table, column)}, 256), '')`);
  return `SHA2(CONCAT_WS(',', ${digests}), 256)`;
}

/** The constants that equal the key of the row with this id. */
export function keyLiterals(key: readonly MysqlColumn[], id: string): string[] {
  return id.split(',').map((hex, position) => {
    const column = present(key[position]);
    const bytes = Buffer.from(hex, 'hex');
    if (column.charset) return `_${column.charset} X'${bytes.toString('hex')}' COLLATE ${column.collation}`;
    if (column.type === 'bytea') return `X'${bytes.toString('hex')}'`;
    const text = bytes.toString();
    if (isFloatType(column.type)) return Number(text).toExponential();
    return isNumeric(column) && /^-?[\d.]+$/.test(text) ? text : quoteText(text);
  });
}

function isNumeric({ type }: MysqlColumn): boolean {
  return isNumberType(type) || type === 'bool';
}

/** Different for different values. Numbers are printed in full; MariaDB would give a UUID's or an address's bytes. */
function bytesOf(table: MysqlTable, column: MysqlColumn): string {
  const name = storedColumn(table, column);
  if (isNumeric(column)) return `CAST(${name} ${isFloatType(column.type) ? '* 1e0' : '+ 0'} AS CHAR)`;
  const isBytes = column.charset || column.type === 'bytea' || column.conversion === 'geometry';
  return `CAST(${name} AS ${isBytes ? 'BINARY' : 'CHAR'})`;
}
