import { isIPv4 } from 'node:net';
import { Decimal } from '../../../catalog/decimal.js';
import { formatFloat4, formatFloat8 } from '../../../catalog/floats.js';
import { isFloatType, type ScalarType, type Value } from '../../../catalog/types.js';
import { type Json, printJson, spellingOf } from '../../kit/json/parse.js';
import { type Field, INTEGER_MAPPINGS } from '../table.js';
import { formatAddress, parseAddress } from '../translate/addresses.js';
import { dateReader, instantAs } from '../translate/dates.js';

/**
 * How far the numbers in a document can be trusted. `rounded` ones went through doubles here, `reprinted` ones went
 * through the store's `_source` filter, which keeps only integers as they were.
 */
export type Numbers = 'rounded' | 'reprinted' | 'original';

/** The value cannot be told without a better copy of the document, or without the store's reading of it. */
export const UNCLEAR = Symbol('unclear');
export const MALFORMED = Symbol('malformed');

/** Turns one value of `_source`, not null, into what the mapping makes of it. */
export type Coercion = (raw: Json, numbers: Numbers) => Value | typeof UNCLEAR | typeof MALFORMED;

/** What Java reads as a number. */
const DECIMAL = /^\s*([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?[fd]?\s*$/i;

/** `type` is the column's, which is wider than the field's where indices disagree. */
export function coercionOf(field: Field, type: ScalarType): Coercion {
  if (field.declared) return declaredCoercion(field, type);
  const limits = INTEGER_MAPPINGS.get(field.mapping);
  if (limits) {
    const toInteger = integerCoercion(limits);
    if (type !== 'float8') return toInteger;
    return (raw, numbers) => {
      const value = toInteger(raw, numbers);
      return typeof value === 'string' ? formatFloat8(Number(value)) : value;
    };
  }
  if (field.type === 'jsonb') return (raw, numbers) => (numbers === 'original' ? printJson(raw) : UNCLEAR);
  if (isFloatType(type)) return floatCoercion(field, type === 'float4' ? formatFloat4 : formatFloat8);
  if (type === 'numeric') return toDecimal;
  if (type === 'timestamptz') return dateCoercion(field);
  if (type === 'bool') return (raw) => BOOLEANS.get(raw) ?? MALFORMED;
  if (type === 'inet') return toAddress;
  if (type === 'bytea')
    return (raw) => (typeof raw === 'string' ? `\\x${Buffer.from(raw, 'base64').toString('hex')}` : MALFORMED);
  return toText;
}

/** A column of CREATE TABLE also holds the values that its mapping cannot, as PostgreSQL spells them. */
function declaredCoercion(field: Field, type: ScalarType): Coercion {
  const coerce = coercionOf({ ...field, declared: false }, field.type);
  if (isFloatType(type)) return (raw, numbers) => (NOT_FINITE.has(raw) ? (raw as string) : coerce(raw, numbers));
  if (field.type !== 'timestamptz') return coerce;
  return (raw, numbers) => {
    if (raw === 'infinity' || raw === '-infinity') return raw;
    const instant = coerce(raw, numbers);
    return typeof instant === 'string' ? instantAs(type, instant) : instant;
  };
}

const NOT_FINITE: ReadonlySet<Json> = new Set(['NaN', 'Infinity', '-Infinity']);

const BOOLEANS = new Map<Json, string>([
  [true, 't'],
  ['true', 't'],
  [false, 'f'],
  ['false', 'f'],
  ['', 'f'],
]);

const toText: Coercion = (raw, numbers) => {
  if (typeof raw === 'string') return raw;
  if (typeof raw === 'boolean') return String(raw);
  const spelling = spellingOf(raw);
  if (spelling === undefined) return MALFORMED;
  return numbers === 'original' || (numbers === 'reprinted' && /^-?[1-9]\d*$/.test(spelling)) ? spelling : UNCLEAR;
};

const toDecimal: Coercion = (raw, numbers) => {
  if (typeof raw !== 'string' && spellingOf(raw) !== undefined && numbers !== 'original') return UNCLEAR;
  if (raw === '') return null;
  return Decimal.parse((typeof raw === 'string' ? raw : spellingOf(raw)) ?? '')?.toString() ?? MALFORMED;
};

const toAddress: Coercion = (raw) => {
  if (typeof raw !== 'string') return MALFORMED;
  if (isIPv4(raw)) return raw;
  const address = parseAddress(raw);
  return address === undefined ? MALFORMED : formatAddress(address);
};

/** The store cuts the fraction off. It reads a string exactly, and a JSON number with a fraction as a double. */
function integerCoercion([least, most]: readonly [bigint, bigint]): Coercion {
  const [low, high] = [
    Math.max(Number(least), Number.MIN_SAFE_INTEGER),
    Math.min(Number(most), Number.MAX_SAFE_INTEGER),
  ];
  return (raw, numbers) => {
    if (typeof raw === 'number' && raw >= low && raw <= high) return String(Math.trunc(raw));
    if (typeof raw === 'number' && numbers === 'rounded') return UNCLEAR;
    if (raw === '') return null;
    const value = typeof raw === 'string' ? wholePart(raw) : wholeNumber(spellingOf(raw));
    return value !== undefined && value >= least && value <= most ? String(value) : MALFORMED;
  };
}

function wholeNumber(spelling: string | undefined): bigint | undefined {
  if (spelling === undefined || !Number.isFinite(Number(spelling))) return undefined;
  return /^-?\d+$/.test(spelling) ? BigInt(spelling) : BigInt(Math.trunc(Number(spelling)));
}

function wholePart(text: string): bigint | undefined {
  const [match, sign, whole = '', fraction = '', exponent = 0] = DECIMAL.exec(text) ?? [];
  if (match === undefined) return undefined;
  const length = Math.max(0, whole.length + Number(exponent));
  const size = BigInt((whole + fraction).padEnd(length, '0').slice(0, length));
  return sign === '-' ? -size : size;
}

function floatCoercion({ mapping, type }: Field, format: (value: number) => string): Coercion {
  const fits = (value: number): boolean =>
    mapping === 'half_float'
      ? Math.abs(value) < 65_520
      : Number.isFinite(type === 'float4' ? Math.fround(value) : value);
  return (raw) => {
    if (raw === '') return null;
    let value = typeof raw === 'number' ? raw : Number(spellingOf(raw));
    if (typeof raw === 'string' && DECIMAL.test(raw)) value = Number.parseFloat(raw);
    return fits(value) ? format(value) : MALFORMED;
  };
}

function dateCoercion(field: Field): Coercion {
  const read = dateReader(field);
  // The store has no reading of a field that it does not take for a date.
  const unread = field.isRetyped ? MALFORMED : UNCLEAR;
  return (raw, numbers) => {
    if (typeof raw === 'string') return (!field.isRetyped || isRealDate(raw) ? read(raw) : undefined) ?? unread;
    const spelling = numbers === 'original' || Number.isSafeInteger(raw) ? spellingOf(raw) : undefined;
    return (spelling && read(spelling)) || (numbers === 'original' ? unread : UNCLEAR);
  };
}

/** The store has checked the values of its own date fields, and no others. */
function isRealDate(text: string): boolean {
  const day = /^\d{4}-\d\d-\d\d/.exec(text)?.[0];
  return (
    !day || (!Number.isNaN(Date.parse(text)) && !text.includes('T24') && new Date(day).toISOString().startsWith(day))
  );
}
