import { formatFloat4, formatFloat8 } from '../catalog/floats.js';
import { formatEpochMillis } from '../catalog/time.js';
import type { SqlType, Value } from '../catalog/types.js';
import { constantText, type Expr } from '../planner/expression.js';
import { OPERATORS } from '../planner/operators.js';

/** What a source written outside the package needs, so that it does not have to know the planner. */

export interface Comparison {
  /** The column's name in the store. */
  readonly column: string;
  readonly operator: '=' | '<>' | '<' | '<=' | '>' | '>=';
  /** Of the column's own type, and never NULL. */
  readonly value: string;
}

/** The parts of a filter that compares a column with a constant. Undefined for any other. */
export function asComparison(predicate: Expr): Comparison | undefined {
  if (predicate.kind !== 'call' || !OPERATORS[predicate.name].holdsWhen) return undefined;
  const [left, right] = predicate.args;
  const value = constantText(right);
  if (left?.kind !== 'column' || !left.field || value === undefined || right?.type !== left.type) return undefined;
  return { column: left.field.name, operator: predicate.name as Comparison['operator'], value };
}

/** A JavaScript value as a row must spell it. A string is taken to be spelled so already. A Date is read in UTC. */
export function toValue(value: string | number | bigint | boolean | Date | null | undefined, type: SqlType): Value {
  if (value === null || value === undefined) return null;
  if (typeof value === 'boolean') return value ? 't' : 'f';
  if (typeof value === 'number' && type === 'float4') return formatFloat4(Math.fround(value));
  if (typeof value === 'number' && type === 'float8') return formatFloat8(value);
  if (!(value instanceof Date)) return String(value);
  const instant = formatEpochMillis(value.getTime());
  if (type === 'date') return instant.replace(/ \S+\+00/, '');
  return type === 'timestamp' ? instant.replace('+00', '') : instant;
}
