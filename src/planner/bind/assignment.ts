import type { FuncCall } from 'libpg-query';
import type { SourceColumn, Table } from '../../catalog/table.js';
import { elementType, isArrayType } from '../../catalog/types.js';
import { cast, type Expr, literal } from '../expression.js';
import { quoteLiteral, quoteName } from '../sql/quote.js';
import { placeOf } from '../sql/stored-names.js';
import { isEnum, labelOf, shown } from './enums.js';
import type { Environment } from './environment.js';
import { bindStored, parseExpression } from './rules.js';
import { builtinName, findAll } from './syntax.js';
import { template } from './template.js';

/** A value converted as storing it in the column would. Unlike a cast, that refuses to cut a string short. */
export function assigned(value: Expr, column: SourceColumn, table: Pick<Table, 'source'>): Expr {
  const { type, modifiers } = column;
  if (column.enum) return isEnum(value) ? labelOf(value) : cast(shown(value, column, table), type);
  const plain = cast(value, type);
  const [length] = modifiers ?? [];
  if (length === undefined || (plain.kind === 'literal' && plain.value === null)) return plain;
  const element = elementType(type);
  if (element !== 'varchar' && element !== 'bpchar') {
    return template(['CAST(', plain, ` AS ${element}(${modifiers})${isArrayType(type) ? '[]' : ''})`], { type });
  }
  const fitted = (operand: Expr | string): (Expr | string)[] => [
    `pg_catalog."${element}"(`,
    operand,
    `, ${length + 4}, false)`,
  ];
  if (!isArrayType(type)) return template(fitted(plain), { type });
  const check = ['(SELECT count(', ...fitted('item'), ') FROM unnest(', plain, ') item)'];
  return template(['CASE WHEN ', ...check, ' >= 0 THEN CAST(', plain, ` AS ${element}(${length})[]) END`], {
    type,
    construct: 'case',
  });
}

/**
 * The column's default. Undefined if only the store can supply it, or `mayLeave` and it is better left to the store or
 * drawn from its sequence for many rows at once.
 */
export function defaultOf(
  column: SourceColumn,
  table: Table,
  environment: Environment,
  mayLeave = true,
): Expr | undefined {
  const given = column.default;
  if (!given) return literal(column.type, null);
  if (given.kind !== 'sql' && mayLeave) return undefined;
  const sequence = given.kind !== 'sql' && given.sequence && quoteName(placeOf(given.sequence, table.source));
  const text = sequence ? `nextval(${quoteLiteral(sequence)}::regclass)` : 'text' in given && given.text;
  if (!text) return undefined;
  const isKnown = ({ funcname }: FuncCall): boolean => environment.builtins.functions.has(builtinName(funcname) ?? '');
  if (given.kind === 'store' && !findAll('FuncCall', parseExpression(text)).every(isKnown)) return undefined;
  return assigned(bindStored(text, table, [], environment), column, table);
}
