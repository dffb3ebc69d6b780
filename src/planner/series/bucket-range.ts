import { SqlError, SqlState } from '../../errors.js';
import { commaList, type Piece, separated, template } from '../bind/template.js';
import { type Column, call, conjuncts, type Expr, isNull, sameExpr } from '../expression.js';
import { OPERATORS, type OperatorName } from '../operators.js';
import type { Plan } from '../plan.js';
import { isVolatile, readsFrom } from '../traverse.js';
import { invoke, misuse, nullLike } from './calls.js';

/** The arguments of `time_bucket_gapfill`. Those that were left out are NULL. */
export interface Gapfill {
  readonly width: Expr;
  readonly time: Expr;
  readonly zone: Expr;
  readonly start: Expr;
  readonly finish: Expr;
}

/** `time <operator> value`. */
interface Bound {
  readonly operator: OperatorName;
  readonly value: Expr;
}

/** The sorted array of all buckets to fill, which the engine computes once. `rows` is what the query groups. */
export function bucketRange({ width, time, zone, start, finish }: Gapfill, rows: Plan, bucket: Column): Expr {
  const isConstant = (expr: Expr): boolean => !readsFrom(expr, rows) && !isVolatile(expr);
  if (![width, zone, start, finish].every(isConstant)) {
    throw misuse('the width, zone, start and finish of time_bucket_gapfill() must be the same for all rows');
  }
  const inferred = conditionsOf(rows)
    .flatMap((term) => boundsOn(time, term))
    .filter(({ value }) => isConstant(value));
  const bounds = (name: string, given: Expr, operator: OperatorName): Bound[] => {
    if (!isNull(given)) return [{ operator, value: given }];
    const found = inferred.filter((bound) => bound.operator[0] === operator[0]);
    if (found.length > 0) return found;
    throw new SqlError(
      SqlState.invalidParameterValue,
      `missing time_bucket_gapfill argument: could not infer ${name} from WHERE clause`,
      { hint: 'Give start and finish as arguments, or compare the time with both in WHERE.' },
    );
  };
  const [lower, upper] = [bounds('start', start, '>='), bounds('finish', finish, '<')];

  const asBucket = (value: Expr): Expr => invoke('pgspan_cast', [nullLike(bucket), value]);
  const starts = lower.map(({ operator, value }) =>
    operator === '>' ? invoke('pgspan_successor', [asBucket(value)]) : asBucket(value),
  );
  const finishes = upper.map(({ value }) => asBucket(value));
  const range = [width, invoke('GREATEST', starts), invoke('LEAST', finishes), ...(isNull(zone) ? [] : [zone])];
  const tests = upper.map(({ operator, value }): Piece[] => [`bucket ${operator} `, value]);
  return template(
    [
      'ARRAY(SELECT bucket FROM pgspan_buckets(',
      ...commaList(range),
      ') bucket WHERE ',
      ...separated(tests, ' AND '),
      ' ORDER BY 1)',
    ],
    { trait: 'unfoldable' },
  );
}

/** The terms of WHERE and of inner joins. */
function conditionsOf(plan: Plan): Expr[] {
  if (plan.kind === 'filter') return [...conjuncts(plan.predicate), ...conditionsOf(plan.input)];
  if (plan.kind !== 'join' || plan.type !== 'inner') return [];
  return [...conjuncts(plan.condition), ...conditionsOf(plan.left), ...conditionsOf(plan.right)];
}

function boundsOn(time: Expr, term: Expr): Bound[] {
  if (term.kind !== 'call') return [];
  const { holdsWhen, commutator } = OPERATORS[term.name];
  const [left, right] = term.args;
  if (!holdsWhen || !commutator || !left || !right || term.name === '<>') return [];
  if (!sameExpr(left, time)) return sameExpr(right, time) ? boundsOn(time, call(commutator, right, left)) : [];
  const operators: OperatorName[] = term.name === '=' ? ['>=', '<='] : [term.name];
  return operators.map((operator) => ({ operator, value: right }));
}
