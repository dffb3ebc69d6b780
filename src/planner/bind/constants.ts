import type { A_Const, SQLValueFunction } from 'libpg-query';
import { INTEGER_RANGES } from '../../catalog/types.js';
import { cast, type Expr, literal } from '../expression.js';
import { template } from './template.js';

/** A constant, with the type that PostgreSQL gives it. The tree leaves out fields that are zero, false or empty. */
export function bindConstant({ ival, fval, boolval, sval, bsval }: A_Const): Expr {
  if (ival) return literal('int4', String(ival.ival ?? 0));
  if (fval) return bindNumber((fval.fval ?? '').replaceAll('_', ''));
  if (boolval) return literal('bool', boolval.boolval ? 't' : 'f');
  if (bsval?.bsval) return template([`${bsval.bsval[0]}'${bsval.bsval.slice(1).replaceAll("'", "''")}'`]);
  return literal('unknown', sval ? (sval.sval ?? '') : null);
}

function bindNumber(text: string): Expr {
  const integer = /^(-?)(\d+|0[xob][\da-f]+)$/i.exec(text);
  if (!integer) return cast(literal('unknown', text), 'numeric');
  const value = BigInt(integer[2] as string) * (integer[1] ? -1n : 1n);
  const fits = (['int4', 'int8'] as const).find((t) => value >= INTEGER_RANGES[t][0] && value <= INTEGER_RANGES[t][1]);
  return literal(fits ?? 'numeric', String(value));
}

/** CURRENT_DATE, CURRENT_USER and the like. */
export function bindValueFunction({ op = 'SVFOP_CURRENT_DATE', typmod = 0 }: SQLValueFunction): Expr {
  const keyword = op.replace(/^SVFOP_|_N$/g, '');
  return template([op.endsWith('_N') ? `${keyword}(${typmod})` : keyword]);
}
