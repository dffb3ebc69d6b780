import { Decimal } from '../catalog/decimal.js';
import { formatFloat4, formatFloat8 } from '../catalog/floats.js';
import {
  INTEGER_RANGES,
  type IntegerType,
  isFloatType,
  isIntegerType,
  isTextType,
  type SqlType,
} from '../catalog/types.js';
import { type Literal, literal } from './expression.js';

/** Where a constant of one type falls among the values of another, as PostgreSQL's mixed comparisons see it. */
export type Position =
  | { readonly at: Literal }
  /** It equals none of them. Either neighbour is absent past the end of the type's range. */
  | { readonly below: Literal | undefined; readonly above: Literal | undefined };

/** Undefined when the comparison would convert the column and lose something, or is not modelled. */
export function locate({ type: own, value }: Literal, type: SqlType): Position | undefined {
  if (value === null) return undefined;
  if (own === type || (isTextType(own) && isTextType(type))) return { at: literal(type, value) };
  if (type === 'numeric') return isIntegerType(own) ? { at: literal(type, value) } : undefined;
  if (!isIntegerType(own) && own !== 'numeric' && !isFloatType(own)) return undefined;

  const double = own === 'float4' ? Math.fround(Number(value)) : Number(value);
  if (isIntegerType(type)) {
    if (!isFloatType(own)) return locateDecimal(value, type);
    return Math.abs(double) < 2 ** 53
      ? between(BigInt(Math.floor(double)), BigInt(Math.ceil(double)), type)
      : undefined;
  }
  // A numeric that a double cannot hold is an error in PostgreSQL, which the engine should get to raise.
  if (own === 'numeric' && (!Number.isFinite(double) || (double === 0 && /[1-9]/.test(value)))) return undefined;
  if (type === 'float8') return { at: literal(type, formatFloat8(double)) };
  return type === 'float4' ? locateSingle(double) : undefined;
}

function locateDecimal(value: string, type: IntegerType): Position | undefined {
  const decimal = Decimal.parse(value);
  return decimal && between(decimal.rounded('floor').units, decimal.rounded('ceil').units, type);
}

function between(floor: bigint, ceiling: bigint, type: IntegerType): Position {
  const [min, max] = INTEGER_RANGES[type];
  const integer = (value: bigint): Literal => literal(type, String(value));
  if (ceiling > max) return { below: integer(max), above: undefined };
  if (floor < min) return { below: undefined, above: integer(min) };
  return floor === ceiling ? { at: integer(floor) } : { below: integer(floor), above: integer(ceiling) };
}

function locateSingle(double: number): Position | undefined {
  const nearest = Math.fround(double);
  const single = (value: number): Literal => literal('float4', formatFloat4(value));
  if (nearest === double) return { at: single(nearest) };
  if (!Number.isFinite(nearest) || nearest === 0) return undefined;
  const bits = new Int32Array(Float32Array.of(nearest).buffer);
  bits[0] = (bits[0] as number) + (Math.abs(nearest) < Math.abs(double) ? 1 : -1);
  const other = new Float32Array(bits.buffer)[0] as number;
  return { below: single(Math.min(nearest, other)), above: single(Math.max(nearest, other)) };
}
