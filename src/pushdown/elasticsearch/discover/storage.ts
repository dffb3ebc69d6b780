import { isDeepStrictEqual } from 'node:util';
import type { SourceColumn } from '../../../catalog/table.js';
import { elementType, type ScalarType } from '../../../catalog/types.js';
import type { Property } from './mapping.js';

/** How a declared type is mapped. `_source` always holds the whole value, and the index what it can. */
export interface Storage {
  readonly property: Property;
  /** The type that a plain index with this mapping would show. */
  readonly reading: ScalarType;
  /** How far the index's terms compare as the values do. With `rounded`, unequal values may look equal. */
  readonly order: 'same' | 'rounded' | 'other';
}

type Typed = Pick<SourceColumn, 'type' | 'modifiers'>;

/** The most characters that always fit in a term. */
const MAX_KEYWORD = 8191;

const plain = (type: string, reading: ScalarType): Storage => ({ property: { type }, reading, order: 'same' });

/** The index leaves out NaN, the infinities and times outside its range, and `_ignored` finds those documents. */
const partial = (type: string, reading: ScalarType): Storage => ({
  ...plain(type, reading),
  property: { type, ignore_malformed: true },
});

const KEYWORD = plain('keyword', 'text');
const SPELLED: Storage = { ...KEYWORD, order: 'other' };
const UNPARSED: Storage = { property: { type: 'object', enabled: false }, reading: 'text', order: 'other' };
const TEXT: Storage = {
  ...KEYWORD,
  property: { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: MAX_KEYWORD } } },
};

const STORAGE: Readonly<Record<ScalarType, Storage>> = {
  bool: plain('boolean', 'bool'),
  int2: plain('short', 'int2'),
  int4: plain('integer', 'int4'),
  int8: plain('long', 'int8'),
  float4: partial('float', 'float4'),
  float8: partial('double', 'float8'),
  numeric: { ...partial('double', 'text'), order: 'rounded' },
  date: partial('date', 'timestamptz'),
  timestamp: partial('date_nanos', 'timestamptz'),
  timestamptz: partial('date_nanos', 'timestamptz'),
  text: TEXT,
  varchar: TEXT,
  uuid: KEYWORD,
  time: KEYWORD,
  bpchar: { ...TEXT, order: 'other' },
  cidr: SPELLED,
  inet: SPELLED,
  interval: SPELLED,
  macaddr: SPELLED,
  timetz: SPELLED,
  bytea: { ...plain('binary', 'bytea'), order: 'other' },
  json: UNPARSED,
  jsonb: { ...UNPARSED, reading: 'jsonb' },
};

export function storageOf({ type, modifiers: [limit = Number.POSITIVE_INFINITY] = [] }: Typed): Storage {
  // As JSON values, its elements could not be told from NULLs and from lists within the list.
  if (type === 'jsonb[]') return UNPARSED;
  const element = elementType(type);
  if (element === 'varchar' && limit <= MAX_KEYWORD) return KEYWORD;
  if (element.startsWith('timestamp') && limit <= 3) return STORAGE.date;
  return STORAGE[element];
}

/** Whether a value of the one type is written and indexed just as it would be for the other. */
export function isStoredAlike(a: Typed, b: Typed): boolean {
  const spelling = ({ type }: Typed): string => type.replace('varchar', 'text');
  return spelling(a) === spelling(b) && isDeepStrictEqual(storageOf(a), storageOf(b));
}
