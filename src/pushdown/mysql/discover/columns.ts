import { isArrayType, isScalarType, type SqlType } from '../../../catalog/types.js';
import type { Conversion, MysqlColumn } from '../table.js';

/** A row of `information_schema.COLUMNS`. */
export interface ListedColumn {
  readonly name: string;
  readonly dataType: string;
  /** Such as `int(10) unsigned`. */
  readonly declared: string;
  readonly notNull: boolean;
  readonly comment: string;
  readonly maxLength?: number;
  readonly precision: number;
  readonly scale: number;
  readonly charset?: string;
  readonly collation?: string;
}

type Shown = readonly [type: SqlType, conversion?: Conversion, modifiers?: readonly number[]];

/** The narrowest type that holds each integer type: signed, then unsigned. */
const INTEGERS: Readonly<Record<string, readonly [SqlType, SqlType]>> = {
  tinyint: ['int2', 'int2'],
  smallint: ['int2', 'int4'],
  mediumint: ['int4', 'int4'],
  int: ['int4', 'int8'],
  bigint: ['int8', 'numeric'],
};

const BY_NAME: Readonly<Record<string, Shown>> = {
  // A FLOAT prints six digits, which do not identify it. A YEAR takes 24 for 2024 in a comparison.
  float: ['float4', 'double'],
  year: ['int2', 'integer'],
  date: ['date', 'date'],
  datetime: ['timestamp', 'date'],
  timestamp: ['timestamptz', 'date'],
  // A TIME runs from -838 to 838 hours.
  time: ['interval'],
  json: ['jsonb'],
  uuid: ['uuid', 'text'],
  inet4: ['text', 'text'],
  inet6: ['text', 'text'],
};

const SPATIAL = /^(?:geom|(?:multi)?(?:point|linestring|polygon))/;
const UINT64 = [20, 0];

/** Starts the comment of a column that pgspan created. PostgreSQL's name for its type follows. */
export const DECLARED_AS = 'pgspan:';
/** The types that are kept in one of the store's which would be shown as another, or without its modifiers. */
const KEPT_IN: Partial<Record<SqlType, RegExp>> = {
  text: /^varchar/,
  varchar: /^(?:varchar|longtext)/,
  uuid: /^char\(36\)/,
  date: /^date$/,
  timestamp: /^datetime/,
  timestamptz: /^datetime/,
};
const TYPE_COMMENT = new RegExp(`^${DECLARED_AS}([a-z][a-z0-9]*)(?:\\((\\d+(?:,-?\\d+)?)\\))?(\\[\\])?$`);

/** Whether a column of this type holds PostgreSQL's text when it is a VARCHAR or a LONGTEXT. */
export function mayBeText(type: SqlType): boolean {
  return isArrayType(type) || /^(?:numeric|bpchar|json|time|timetz|interval|inet|cidr|macaddr)$/.test(type);
}

export function columnOf(listed: ListedColumn, tinyintAsBoolean: boolean): MysqlColumn {
  const { name, dataType, declared, notNull, comment, maxLength, charset, collation } = listed;
  const isUnsigned = dataType === 'bit' || dataType === 'year' || / unsigned( zerofill)?$/.test(declared);
  const usual = shown(listed, isUnsigned, tinyintAsBoolean);
  const own = declaredAs(listed, usual);
  const [type, conversion, modifiers] = own ?? usual;
  return {
    ...{ name, type, modifiers, conversion, isUnsigned, charset, collation, declared },
    isOwn: own !== undefined,
    isKeptAsText: own !== undefined && mayBeText(type),
    isNullable: !notNull,
    // A zero date is NULL, and NOT NULL does not keep one out.
    notNull: notNull && conversion !== 'date',
    comment: (TYPE_COMMENT.test(comment) ? undefined : comment) || undefined,
    remark: declared,
    storedAs: dataType,
    maxLength: conversion === 'text' && !charset ? 64 : maxLength,
  };
}

function declaredAs({ comment, declared }: ListedColumn, [, conversion]: Shown): Shown | undefined {
  const [, element = '', modifiers, brackets] = TYPE_COMMENT.exec(comment) ?? [];
  if (!isScalarType(element)) return undefined;
  const type: SqlType = brackets ? `${element}[]` : element;
  const holders = mayBeText(type) ? /^(?:varchar|longtext)/ : KEPT_IN[type];
  return holders?.test(declared) ? [type, conversion, modifiers?.split(',').map(Number)] : undefined;
}

function shown(listed: ListedColumn, isUnsigned: boolean, tinyintAsBoolean: boolean): Shown {
  const { dataType, declared, precision, scale, maxLength, charset } = listed;
  const padding = declared.endsWith('zerofill') ? 'integer' : undefined;
  if ((declared === 'tinyint(1)' && tinyintAsBoolean) || declared === 'bit(1)') return ['bool', 'truth'];
  const integer = INTEGERS[dataType]?.[Number(isUnsigned)];
  if (integer) return [integer, padding, integer === 'numeric' ? UINT64 : undefined];
  if (dataType === 'bit') return precision < 64 ? ['int8', 'integer'] : ['numeric', 'integer', UINT64];
  if (dataType === 'decimal') return ['numeric', padding, [precision, scale]];
  // DOUBLE(M, D) prints and compares to D decimals only.
  if (dataType === 'double') return ['float8', declared === 'double' ? undefined : 'double'];
  if (SPATIAL.test(dataType)) return ['text', 'geometry'];
  if (dataType.endsWith('char') && maxLength) return ['varchar', 'text', [maxLength]];
  return BY_NAME[dataType] ?? (charset ? ['text', 'text'] : ['bytea']);
}
