import { BINARY_CODECS } from '../../catalog/binary.js';
import { formatFloat8 } from '../../catalog/floats.js';
import type { SourceColumn } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types.js';
import { literal } from '../../planner/expression.js';
import { simpleCast } from '../../planner/simple-casts.js';

const SMALL_INTEGER = /^(?:0|-?[1-9]\d{0,8})$/;
/** It can neither overflow nor underflow. */
const ORDINARY_FLOAT = /^-?\d{1,40}(?:\.\d{1,40})?(?:[eE][+-]?\d\d?)?$/;

/** Reads the fields of a COPY that are too plain to be worth a visit to the engine. Undefined for all others. */
export function plainField(column: SourceColumn, timeZone: string): (field: string | Uint8Array) => string | undefined {
  const codec = BINARY_CODECS[column.type];
  const fromText = plainText(column, timeZone);
  return (field) => {
    if (typeof field === 'string') return fromText(field);
    return codec?.size === field.length ? codec.read?.(Buffer.from(field)) : undefined;
  };
}

function plainText({ type, modifiers = [] }: SourceColumn, timeZone: string): (text: string) => string | undefined {
  const [limit = Number.POSITIVE_INFINITY, scale = 0] = modifiers;
  const cast = (text: string, to: SqlType, zone = 'UTC'): string | undefined =>
    simpleCast(literal('unknown', text), to, zone)?.value ?? undefined;
  const unrounded = (text: string | undefined): string | undefined =>
    text !== undefined && (limit >= 6 || (/\.(\d+)/.exec(text)?.[1]?.length ?? 0) <= limit) ? text : undefined;
  switch (type) {
    case 'text':
    case 'varchar':
      return (text) => (text.length <= limit && !text.includes('\0') ? text : undefined);
    case 'numeric':
      return modifiers.length === 0 ? (text) => cast(text, type) : (text) => padded(cast(text, type), limit, scale);
    case 'int4':
    case 'int8':
      return (text) => (SMALL_INTEGER.test(text) ? text : cast(text, type));
    case 'float8':
      return (text) => (ORDINARY_FLOAT.test(text) ? formatFloat8(Number(text)) : undefined);
    case 'timestamptz':
      return (text) => unrounded(cast(text, type, timeZone));
    case 'timestamp':
      return (text) =>
        /^[\d-]{10}[ T][\d:.]+$/.test(text) ? unrounded(cast(text, 'timestamptz'))?.replace('+00', '') : undefined;
    case 'date':
      return (text) => (text.length === 10 && cast(text, 'timestamptz') ? text : undefined);
    case 'uuid':
      return (text) => (/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(text) ? text : undefined);
    default:
      return (text) => cast(text, type);
  }
}

function padded(number: string | undefined, precision: number, scale: number): string | undefined {
  if (number === undefined) return undefined;
  const [whole = '', fraction = ''] = number.split('.');
  if (fraction.length > scale || whole.length > precision - scale) return undefined;
  return scale === 0 ? whole : `${whole}.${fraction.padEnd(scale, '0')}`;
}
