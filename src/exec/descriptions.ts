import type { A_Const } from 'libpg-query';
import { as, findAll, type NodeOf } from '../planner/bind/syntax.js';
import { literal } from '../planner/expression.js';
import type { Statement } from '../planner/parse.js';
import { simpleCast } from '../planner/simple-casts.js';
import type { Engine, EngineContext } from './engine.js';
import type { Description } from './query.js';
import { StatementCache } from './statement-cache.js';

const descriptions = new StatementCache<Description>();

/** Validates a statement. One that differs from an earlier one only in its instants and keys needs no engine. */
export function describe(
  statement: Statement,
  parameterTypes: readonly number[],
  engine: Engine,
  context: EngineContext,
): Promise<Description> {
  const ask = (): Promise<Description> => engine.describe(statement.text, parameterTypes, context);
  return descriptions.get(shapeOf(statement), parameterTypes, context, ask);
}

/**
 * The text without the constants that cannot change whether it is valid. GROUP BY and DISTINCT compare expressions,
 * so the shape keeps which of those constants are the same.
 */
function shapeOf({ text, tree, byteOffset }: Statement): string {
  const bytes = Buffer.from(text).toString('latin1');
  const compared = new Set(findAll('A_Expr', tree).flatMap(comparedConstant));
  const numbers = new Map<string, number>();
  let [shape, done] = ['', 0];
  for (const constant of findAll('A_Const', tree).sort((a, b) => (a.location ?? 0) - (b.location ?? 0))) {
    const start = (constant.location ?? 0) - byteOffset;
    const spelling = instantIn(constant) ?? (compared.has(constant) ? constant.ival?.ival?.toString() : undefined);
    if (!spelling || start < done || !bytes.startsWith(spelling, start)) continue;
    if (!numbers.has(spelling)) numbers.set(spelling, numbers.size);
    const form = constant.sval ? spelling.replace(/\d/g, '0') : '';
    shape += `${bytes.slice(done, start)}\0${numbers.get(spelling)}${form}\0`;
    done = start + spelling.length;
  }
  return shape + bytes.slice(done);
}

/** An `integer` has the same type whatever its value, and beside a column it is no position and no modifier. */
function comparedConstant({ lexpr, rexpr }: NodeOf<'A_Expr'>): A_Const | [] {
  return (as('ColumnRef', lexpr) && as('A_Const', rexpr)) || [];
}

/** A type that takes one date and time takes any other of the same form. */
function instantIn({ sval }: A_Const): string | undefined {
  const value = sval?.sval ?? '';
  return value.length > 10 && simpleCast(literal('unknown', value), 'timestamptz', 'UTC') ? `'${value}'` : undefined;
}
