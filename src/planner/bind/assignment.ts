import { parseSync } from 'libpg-query';
import type { SourceColumn } from '../../catalog/table.js';
import { elementType, isArrayType } from '../../catalog/types.js';
import { SqlError, SqlState } from '../../errors.js';
import { cast, type Expr, literal } from '../expression.js';
import { bindExpr } from './expression.js';
import { NO_NAMES, type Scope } from './scope.js';
import { as, expect } from './syntax.js';
import { template } from './template.js';

/** A value converted as storing it in the column would. Unlike a cast, that refuses to cut a string short. */
export function assigned(value: Expr, { type, modifiers }: SourceColumn): Expr {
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

/** The column's default, unless only the store can supply it. */
export function defaultOf(column: SourceColumn, { environment }: Scope): Expr | undefined {
  if (!column.default) return literal(column.type, null);
  if (column.default.kind !== 'sql') return undefined;
  const query = as('SelectStmt', parseSync(`SELECT ${column.default.text}`).stmts?.[0]?.stmt);
  if (query?.targetList?.length !== 1)
    throw new SqlError(SqlState.syntaxError, `the default of "${column.name}" is no expression`);
  const { val } = expect('ResTarget', query.targetList[0]);
  return assigned(bindExpr(val, { ...NO_NAMES, environment, ctes: new Map() }), column);
}
