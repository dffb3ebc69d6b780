import { formatFloat4, formatFloat8 } from '../../catalog/floats.js';
import type { SqlType } from '../../catalog/types.js';
import { SqlState } from '../../errors.js';
import type { Column } from '../../planner/expression.js';
import type { Decoder } from '../relational/stream.js';
import { StaleSchemaError } from '../source.js';
import type { Field } from './connection.js';

/** The kinds of result column that can carry a type, and the way from their text to PostgreSQL's if it differs. */
interface Reading {
  readonly kinds: readonly Field['kind'][];
  readonly convert?: (text: string) => string;
}

const INTEGER: Reading = { kinds: ['integer'] };
const NUMBERS: readonly Field['kind'][] = ['integer', 'decimal', 'float'];
const TEXT: Reading = { kinds: ['text', 'json'] };

/** The store pads a fraction of a second with zeros. */
function trimFraction(text: string): string {
  let end = text.length;
  while (end > 19 && text.charCodeAt(end - 1) === 0x30) end--;
  return text.slice(0, end === 20 ? 19 : end);
}

const READINGS: Partial<Record<SqlType, Reading>> = {
  bool: { ...INTEGER, convert: (text) => (text === '0' ? 'f' : 't') },
  int2: INTEGER,
  int4: INTEGER,
  int8: INTEGER,
  numeric: { kinds: ['integer', 'decimal'] },
  float4: { kinds: NUMBERS, convert: (text) => formatFloat4(Number(text)) },
  float8: { kinds: NUMBERS, convert: (text) => formatFloat8(Number(text)) },
  text: TEXT,
  varchar: TEXT,
  uuid: TEXT,
  jsonb: TEXT,
  bytea: { kinds: ['bytes'] },
  date: { kinds: ['date'] },
  timestamp: { kinds: ['datetime'], convert: trimFraction },
  timestamptz: { kinds: ['datetime'], convert: (text) => `${trimFraction(text)}+00` },
  interval: { kinds: ['time'] },
};

/** Throws if the result's columns are not of the kinds that the plan expects. */
export function decoderFor(
  columns: readonly Pick<Column, 'name' | 'type'>[],
  fields: readonly Field[],
): Decoder | undefined {
  // A select list cannot be empty, so rows of no columns come with one.
  if (columns.length === 0) return () => [];
  const conversions = columns.flatMap(({ name, type }, index) => {
    const [reading, field] = [type && READINGS[type], fields[index]];
    if (field?.kind === 'null') return [];
    if (!field || !reading?.kinds.includes(field.kind)) {
      throw new StaleSchemaError(SqlState.datatypeMismatch, `the type of "${name}" has changed`);
    }
    return reading.convert ? [{ index, convert: reading.convert }] : [];
  });
  if (conversions.length === 0) return undefined;
  return (values) => {
    for (const { index, convert } of conversions) values[index] &&= convert(values[index]);
    return values;
  };
}
