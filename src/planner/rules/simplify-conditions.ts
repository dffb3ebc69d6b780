import { parseArray } from '../../catalog/arrays.js';
import { elementType, isArrayType } from '../../catalog/types.js';
import {
  and,
  type Call,
  call,
  callWith,
  constantText,
  type Expr,
  FALSE,
  isCall,
  isNull,
  type Literal,
  literal,
  or,
  TRUE,
} from '../expression.js';
import { OPERATORS } from '../operators.js';
import type { Plan } from '../plan.js';
import { isRowWise, isVolatile } from '../traverse.js';
import { rewriteExpressions } from './rule.js';

const UNKNOWN = literal('bool', null);

/** Brings conditions to the few forms that translators have to know, under three-valued logic. */
export function simplifyConditions(plan: Plan): Plan {
  const simplified = rewriteExpressions(plan, simplify);
  if (simplified.kind !== 'filter') return simplified;
  const predicate = nullAsFalse(simplified.predicate);
  return predicate === simplified.predicate ? simplified : { ...simplified, predicate };
}

function simplify(expr: Expr): Expr {
  if (expr.kind !== 'call') return expr;
  if (expr.name === 'and' || expr.name === 'or') return simplifyConnective(expr);
  if (expr.name === 'not') return negate(expr.args[0] as Expr) ?? expr;
  const [left, right] = expr.args;
  if (left && (expr.name === 'is null' || expr.name === 'is not null') && comparesWithValue(left)) {
    return call(expr.name, left.args[0] as Expr);
  }
  if (!left || !right || !isModelled(expr) || !isRowWise(expr)) return expr;

  const { commutator, strict, storeOnly } = OPERATORS[expr.name];
  if (strict && !storeOnly && expr.type && expr.args.some(isNull)) return literal(expr.type, null);
  if (commutator && left.kind === 'literal' && right.kind !== 'literal') return simplify(call(commutator, right, left));
  if (right.kind !== 'literal' || isVolatile(left)) return expr;
  switch (expr.name) {
    case 'is distinct from':
      return isNull(right) ? call('is not null', left) : or([call('<>', left, right), call('is null', left)]);
    case 'is not distinct from':
      return isNull(right) ? call('is null', left) : and([call('=', left, right), call('is not null', left)]);
    case '= any':
    case '<> all':
      return listOfArray(expr, left, right);
    case 'in':
    case 'not in':
      return expr.args.length === 2 ? call(expr.name === 'in' ? '=' : '<>', left, right) : expr;
    default:
      return expr;
  }
}

/** Rows and other unmodelled types bend the usual laws: `NOT (row IS NULL)` is not `row IS NOT NULL`. */
function isModelled({ args }: Call): boolean {
  return args.every((arg) => arg.type !== undefined && arg.type !== 'unknown');
}

/** Such a comparison is NULL just when its column is. */
function comparesWithValue(expr: Expr): expr is Call {
  if (expr.kind !== 'call' || !OPERATORS[expr.name].holdsWhen || !isModelled(expr)) return false;
  return expr.args[0]?.kind === 'column' && constantText(expr.args[1]) !== undefined;
}

function simplifyConnective(expr: Call): Expr {
  const [neutral, decisive] = expr.name === 'and' ? [TRUE, FALSE] : [FALSE, TRUE];
  const is = (term: Expr, constant: Literal): boolean => term.kind === 'literal' && term.value === constant.value;
  const terms = expr.args.flatMap((term) => (isCall(term, expr.name) ? term.args : is(term, neutral) ? [] : [term]));
  if (terms.some((term) => is(term, decisive))) return decisive;
  if (terms.length === expr.args.length && terms.every((term, index) => term === expr.args[index])) return expr;
  return expr.name === 'and' ? and(terms) : or(terms);
}

/** The negation with its NOT moved inward, if it can move. */
function negate(expr: Expr): Expr | undefined {
  if (expr.kind === 'literal') return expr.value === null ? UNKNOWN : expr.value === 't' ? FALSE : TRUE;
  if (expr.kind !== 'call') return undefined;
  if (expr.name === 'not') return expr.args[0];
  if (expr.name === 'and' || expr.name === 'or') {
    const terms = expr.args.map((term) => negate(term) ?? call('not', term));
    return simplify(expr.name === 'and' ? or(terms) : and(terms));
  }
  const { inverse } = OPERATORS[expr.name];
  return inverse && isModelled(expr) ? simplify(callWith(inverse, expr.args)) : undefined;
}

/** Every rule walks a list, on the thread that serves all sessions. */
const MAX_LIST_CHARACTERS = 1_000_000;

/** An array of the operand's own type compares as a list does; the list rules would retype any other. */
function listOfArray(expr: Call, operand: Expr, array: Literal): Expr {
  if (!isArrayType(array.type) || (operand.type === 'float4' && array.type !== 'float4[]')) return expr;
  if (array.value === null) return UNKNOWN;
  if (array.value.length > MAX_LIST_CHARACTERS) return expr;
  const type = elementType(array.type);
  const items = parseArray(array.value)?.map((value) => literal(type, value));
  if (!items) return expr;
  if (items.length === 0) return expr.name === '= any' ? FALSE : TRUE;
  return simplify(callWith(expr.name === '= any' ? 'in' : 'not in', [operand, ...items]));
}

/** A filter keeps what is true, so under AND and OR alone NULL is as good as false. */
function nullAsFalse(expr: Expr): Expr {
  if (isNull(expr)) return FALSE;
  if (!isCall(expr, 'and') && !isCall(expr, 'or')) return expr;
  const terms = expr.args.map(nullAsFalse);
  return terms.every((term, index) => term === expr.args[index]) ? expr : simplify(callWith(expr.name, terms));
}
