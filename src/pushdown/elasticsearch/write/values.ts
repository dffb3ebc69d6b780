import { parseArray } from '../../../catalog/arrays.js';
import { elementType, isArrayType, isFloatType, isIntegerType } from '../../../catalog/types.js';
import { unstorable } from '../../commit/refusals.js';
import type { Property } from '../discover/mapping.js';
import { type Field, INTEGER_MAPPINGS, type IndexColumn } from '../table.js';
import { formatAddress, parseAddress } from '../translate/addresses.js';
import { datePrinter, isoText } from './date-formats.js';

/** Turns a column's values into JSON. */
export interface Encoder {
  /** Throws when the value would not read back the same. */
  encode(value: string): string;
  /** It never throws. */
  readonly takesAll?: boolean;
}

type Refuse = (reason: string, hint?: string) => never;

const MAX_TERM_BYTES = 32_766;
/** The limits of the store's JSON parser, less room for the document around the value. */
const MAX_DIGITS = 1000;
const MAX_DEPTH = 900;

const always = (encode: Encoder['encode']): Encoder => ({ encode, takesAll: true });
const STRING = always((value) => JSON.stringify(value));
const BOOLEAN = always((value) => (value === 't' ? 'true' : 'false'));
const BASE64 = always((value) => `"${Buffer.from(value.slice(2), 'hex').toString('base64')}"`);

/** `property` is the field's entry in the mapping. */
export function encoderOf(column: IndexColumn, field: Field, property: Property): Encoder {
  const refuse: Refuse = (reason, hint) => {
    throw unstorable(column, reason, hint);
  };
  const element = field.declared ? declaredEncoder(field, refuse) : mappedEncoder(column, field, property, refuse);
  if (!isArrayType(column.type)) return element;
  return {
    encode(value) {
      const elements = parseArray(value) ?? refuse('a list has one dimension, which starts at 1');
      return `[${elements.map((each) => (each === null ? 'null' : element.encode(each))).join(',')}]`;
    },
  };
}

function declaredEncoder({ type }: Field, refuse: Refuse): Encoder {
  if (isIntegerType(type)) return always((value) => value);
  if (isFloatType(type)) return always((value) => (isOrdinary(value) ? floatJson(value) : `"${value}"`));
  if (type === 'timestamptz') return always((value) => `"${isoText(value)}"`);
  if (type === 'jsonb') return { encode: (value) => checkedJson(value, refuse) };
  return type === 'bool' ? BOOLEAN : type === 'bytea' ? BASE64 : STRING;
}

function mappedEncoder(column: IndexColumn, field: Field, property: Property, refuse: Refuse): Encoder {
  const { mapping, type, path } = field;
  const never = (reason: string): Encoder => ({ encode: () => refuse(reason) });
  if (path !== column.name) return never(`it is an alias of "${path}"`);
  if (field.origin && (property.script || !property.type)) return never('the store computes it');
  if (field.isRetyped) return never('the option "types" gives it a type that its mapping does not have');
  if (elementType(column.type) === 'text' && type !== 'text') return never(`this index maps it as ${mapping}`);

  const limits = INTEGER_MAPPINGS.get(mapping);
  if (limits) {
    if (mapping !== 'byte' && isIntegerType(type) && type === elementType(column.type)) return always((value) => value);
    const fits = (value: string): boolean =>
      /^(?:0|-?[1-9]\d*)$/.test(value) && BigInt(value) >= limits[0] && BigInt(value) <= limits[1];
    const reason = `a field of type ${mapping} holds integers from ${limits.join(' to ')}`;
    return { encode: (value) => (fits(value) ? value : refuse(reason)) };
  }
  switch (type) {
    case 'float4':
    case 'float8':
      return { encode: (value) => (fitsFloat(field, value) ? floatJson(value) : refuse(`${value} is no ${mapping}`)) };
    case 'timestamptz':
      return dateEncoder(field, refuse);
    case 'inet':
      return { encode: (value) => (isHostAddress(value) ? `"${value}"` : refuse('an ip is one plain address')) };
    case 'jsonb':
      return objectEncoder(mapping, property, refuse);
    case 'bool':
      return BOOLEAN;
    case 'bytea':
      return BASE64;
    default:
      return textEncoder(property, refuse);
  }
}

function isOrdinary(float: string): boolean {
  return float !== 'NaN' && !float.endsWith('Infinity');
}

/** The store would take `-0` for the integer. */
function floatJson(value: string): string {
  return value === '-0' ? '-0.0' : value;
}

function fitsFloat({ mapping, type }: Field, value: string): boolean {
  if (mapping === 'half_float') return Math.abs(Number(value)) < 65_520;
  return Number.isFinite(type === 'float4' ? Math.fround(Number(value)) : Number(value));
}

function isHostAddress(value: string): boolean {
  const address = value.includes('/') ? undefined : parseAddress(value);
  return address !== undefined && formatAddress(address) === value;
}

function dateEncoder({ mapping, dateFormat = '' }: Field, refuse: Refuse): Encoder {
  const print = datePrinter(dateFormat);
  return {
    encode(value) {
      if (mapping === 'date' && /\.\d{4}/.test(value)) {
        refuse('a field of type date holds milliseconds', "Cut the time with date_trunc('milliseconds', ...).");
      }
      if (mapping === 'date_nanos' && !(value >= '1970' && value < '2262-04-11')) {
        refuse('a field of type date_nanos holds times from 1970 to 2262');
      }
      return print(value) ?? refuse(`pgspan cannot write ${value} exactly in the format "${dateFormat}"`);
    },
  };
}

function textEncoder(property: Property, refuse: Refuse): Encoder {
  const { type, value: constant, fields = {} } = property;
  if (type === 'constant_keyword' && constant !== undefined) {
    const reason = `the field is always ${JSON.stringify(constant)}`;
    return { encode: (value) => (value === String(constant) ? JSON.stringify(value) : refuse(reason)) };
  }
  const keywords = [property, ...Object.values(fields)].filter((each) => each.type === 'keyword');
  const longest = Math.max(0, ...keywords.map((each) => each.ignore_above ?? Number.POSITIVE_INFINITY));
  if (longest * 3 <= MAX_TERM_BYTES) return STRING;
  const isTooLong = (value: string): boolean => value.length <= longest && Buffer.byteLength(value) > MAX_TERM_BYTES;
  const reason = `a keyword holds at most ${MAX_TERM_BYTES} bytes`;
  return { encode: (value) => (isTooLong(value) ? refuse(reason) : JSON.stringify(value)) };
}

function objectEncoder(mapping: string, { enabled }: Property, refuse: Refuse): Encoder {
  const needsObjects = enabled !== false && /^(?:object|nested|flattened|flat_object)$/.test(mapping);
  const isObjects = (value: unknown): boolean =>
    Array.isArray(value) ? value.every(isObjects) : typeof value === 'object';
  return {
    encode(value) {
      if (value === 'null') refuse('a JSON null would read back as NULL');
      const json = checkedJson(value, refuse);
      return needsObjects && !isObjects(JSON.parse(json)) ? refuse(`a field of type ${mapping} holds objects`) : json;
    },
  };
}

function checkedJson(json: string, refuse: Refuse): string {
  if (json.length < MAX_DEPTH) return json;
  let depth = 0;
  for (const [token] of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[\d.]+/g)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    if (depth > MAX_DEPTH) refuse(`the store reads JSON of at most ${MAX_DEPTH} levels`);
    if (token.length >= MAX_DIGITS && !token.startsWith('"')) refuse(`a number has ${MAX_DIGITS} digits or more`);
  }
  return json;
}
