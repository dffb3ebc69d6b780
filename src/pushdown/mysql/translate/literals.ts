import type { Literal } from '../../../planner/expression.js';
import { quoteText } from './quote.js';

/** The store's dates run from the year 1 to 9999. */
const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d(?: [\d:.]+)?)(?:\+00)?$/;

/** A bare NULL is a binary string wherever the store has to keep it. */
const NULL_TYPES: Partial<Record<Literal['type'], string>> = {
  ...{ bool: 'SIGNED', int2: 'SIGNED', int4: 'SIGNED', int8: 'SIGNED', numeric: 'DECIMAL' },
  ...{ float4: 'DOUBLE', float8: 'DOUBLE', text: 'CHAR', varchar: 'CHAR', uuid: 'CHAR' },
  ...{ date: 'DATE', timestamp: 'DATETIME', timestamptz: 'DATETIME' },
};

/** A constant with the same value in the store; undefined if it has none. */
export function literalText({ type, value }: Literal): string | undefined {
  if (value === null) return NULL_TYPES[type] ? `CAST(NULL AS ${NULL_TYPES[type]})` : undefined;
  switch (type) {
    case 'bool':
      return value === 't' ? 'TRUE' : 'FALSE';
    case 'int2':
    case 'int4':
    case 'int8':
    case 'numeric':
      return /^-?\d/.test(value) ? value : undefined;
    case 'float4':
    case 'float8': {
      const number = type === 'float4' ? Math.fround(Number(value)) : Number(value);
      return Number.isFinite(number) && !Object.is(number, -0) ? number.toExponential() : undefined;
    }
    case 'text':
    case 'varchar':
    case 'uuid':
      return quoteText(value);
    case 'bytea':
      return value.startsWith('\\x') ? `X'${value.slice(2)}'` : undefined;
    case 'date':
    case 'timestamp':
    case 'timestamptz': {
      const text = DATE_AND_TIME.exec(value)?.[1];
      return text && `${type === 'date' ? 'DATE' : 'TIMESTAMP'} '${text}'`;
    }
    default:
      return undefined;
  }
}
