import type { SourceColumn, Table } from '../../catalog/table.js';
import { isArrayType } from '../../catalog/types.js';
import { cast, type Expr } from '../expression.js';
import { typeText } from '../sql/definitions.js';
import { quoteName } from '../sql/quote.js';
import { placeOf } from '../sql/stored-names.js';
import { template } from './template.js';

/** A store holds an enum's labels as text. Only the engine knows their order, but a store can test them for equality. */

/** A stored value as SQL sees it. */
export function shown(value: Expr, column: SourceColumn | undefined, { source }: Pick<Table, 'source'>): Expr {
  if (!column?.enum) return value;
  const type = typeText(column, quoteName(placeOf(column.enum, source)));
  return template(['CAST(', value, ` AS ${type})`], { construct: isArrayType(column.type) ? 'cast' : 'enum' });
}

export function isEnum(expr: Expr): expr is Expr & { kind: 'opaque' } {
  return expr.kind === 'opaque' && expr.construct === 'enum';
}

export function labelOf(value: Expr): Expr {
  return (isEnum(value) && value.args[0]) || cast(value, 'text');
}

/** The operands of a test of equality, as their labels if they are of an enum. */
export function comparable(operands: readonly Expr[]): readonly Expr[] {
  return operands.some(isEnum) ? operands.map(labelOf) : operands;
}
