import { formatFloat8 } from '../catalog/floats.js';
import { daysFromCivil, formatDate, formatInstant, isUtc } from '../catalog/time.js';
import { INTEGER_RANGES, isIntegerType, isTextType, type SqlType } from '../catalog/types.js';
import { type Literal, literal } from './expression.js';

const ISO_INSTANT =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d{1,6}))?(Z|([+-])(0\d|1[0-4])(?::?([0-5]\d))?)?)?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The casts of constants that are too plain to be worth a visit to the engine. Undefined for all others. */
export function simpleCast({ type: from, value }: Literal, type: SqlType, timeZone: string): Literal | undefined {
  if (value === null) return literal(type, null);
  const isText = from === 'unknown' || isTextType(from);
  if (isText && isTextType(type)) return literal(type, value);
  if (!isText && !isIntegerType(from) && from !== 'numeric') return undefined;
  const text = isText && type === 'timestamptz' ? instant(value, timeZone) : plain(value, type, isText);
  return text === undefined ? undefined : literal(type, text);
}

function plain(value: string, type: SqlType, isText: boolean): string | undefined {
  if (type === 'bool') return isText ? BOOLEANS.get(value) : undefined;
  if (type === 'uuid') return UUID.test(value) ? value.toLowerCase() : undefined;
  if (!/^(?:0|-?[1-9]\d{0,30})(?:\.\d{1,30})?$/.test(value)) return undefined;
  if (type === 'numeric') return value;
  if (type === 'float8') return formatFloat8(Number(value));
  if (!isIntegerType(type) || value.includes('.')) return undefined;
  const [min, max] = INTEGER_RANGES[type];
  return BigInt(value) >= min && BigInt(value) <= max ? value : undefined;
}

const BOOLEANS = new Map(Object.entries({ t: 't', true: 't', f: 'f', false: 'f' }));

function instant(value: string, timeZone: string): string | undefined {
  const match = ISO_INSTANT.exec(value);
  if (!match) return undefined;
  const [
    ,
    year,
    month,
    day,
    hour = 0,
    minute = 0,
    second = 0,
    fraction = '',
    zone,
    sign,
    zoneHour = 0,
    zoneMinute = 0,
  ] = match;
  const days = daysFromCivil(Number(year), Number(month), Number(day));
  if (formatDate(days) !== value.slice(0, 10) || (!zone && !isUtc(timeZone))) return undefined;
  const offset = (Number(zoneHour) * 3600 + Number(zoneMinute) * 60) * (sign === '-' ? -1 : 1);
  const seconds = days * 86_400 + Number(hour) * 3600 + Number(minute) * 60 + Number(second) - offset;
  return formatInstant(seconds, Number(fraction.padEnd(6, '0')));
}
