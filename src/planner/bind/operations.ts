import type { A_Expr } from 'libpg-query';
import { and, call, callWith, type Expr, or } from '../expression.js';
import { isOperatorName, OPERATORS, type OperatorName } from '../operators.js';
import { isVolatile } from '../traverse.js';
import { comparable } from './enums.js';
import { bindExpr } from './expression.js';
import type { Scope } from './scope.js';
import { builtinName, listItems, unmodelled } from './syntax.js';
import { operatorText, template } from './template.js';

/** The grammar's names for the operators that have keywords. */
const KEYWORD_OPERATORS: Readonly<Record<string, OperatorName>> = {
  '~~': 'like',
  '!~~': 'not like',
  '~~*': 'ilike',
  '!~~*': 'not ilike',
};

const QUANTIFIED = { type: 'bool', construct: 'quantified' } as const;

/** Operators, and the constructs that the grammar writes as operators. */
export function bindOperation(node: A_Expr, scope: Scope): Expr {
  const symbol = builtinName(node.name) ?? '';
  const left = node.lexpr && bindExpr(node.lexpr, scope);
  const right = (): Expr => bindExpr(node.rexpr, scope);
  const list = (): Expr[] => listItems(node.rexpr).map((item) => bindExpr(item, scope));
  if (!left) return template([`(${operatorText(node.name)} `, right(), ')']);

  switch (node.kind) {
    case 'AEXPR_OP_ANY':
      if (symbol === '=') return call('= any', left, right());
      return template(['(', left, ` ${operatorText(node.name)} ANY (`, right(), '))'], QUANTIFIED);
    case 'AEXPR_OP_ALL':
      if (symbol === '<>') return call('<> all', left, right());
      return template(['(', left, ` ${operatorText(node.name)} ALL (`, right(), '))'], QUANTIFIED);
    case 'AEXPR_DISTINCT':
      return call('is distinct from', left, right());
    case 'AEXPR_NOT_DISTINCT':
      return call('is not distinct from', left, right());
    case 'AEXPR_NULLIF':
      return call('nullif', left, right());
    case 'AEXPR_IN':
      return callWith(symbol === '=' ? 'in' : 'not in', comparable([left, ...list()]));
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN':
    case 'AEXPR_BETWEEN_SYM':
    case 'AEXPR_NOT_BETWEEN_SYM':
      return between(left, list(), node.kind);
    default: {
      const name = KEYWORD_OPERATORS[symbol] ?? symbol;
      if (name === '=' || name === '<>') return callWith(name, comparable([left, right()]));
      if (isOperatorName(name) && OPERATORS[name].syntax === 'infix') return call(name, left, right());
      return template(['(', left, ` ${operatorText(node.name)} `, right(), ')']);
    }
  }
}

/** The comparisons that PostgreSQL itself expands BETWEEN to. */
function between(operand: Expr, [low, high]: readonly Expr[], kind: string): Expr {
  if (!low || !high || isVolatile(operand)) return unmodelled('BETWEEN over a volatile value');
  const within = (a: Expr, b: Expr): Expr => and([call('>=', operand, a), call('<=', operand, b)]);
  const test = kind.endsWith('SYM') ? or([within(low, high), within(high, low)]) : within(low, high);
  return kind.includes('NOT') ? call('not', test) : test;
}
